// A landing as a file: a line with its version, and then fields, each as `length:bytes`.
#pragma once

#include "commands/sequencer/landing.h"

namespace craggy {

std::string recordOfLanding(const Landing& landing);
/** Throws, naming `path`, if it is damaged or of a later version. */
Landing landingOfRecord(std::string_view record, const std::string& folder,
                        const std::string& path);

}  // namespace craggy
