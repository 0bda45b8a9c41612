// Replacing a file so that readers never see half of it.
#pragma once

#include <string>
#include <string_view>

namespace craggy {

/** Replaces a file in one step, and keeps its permissions. A failure leaves nothing behind. */
void replaceFile(const std::string& path, std::string_view content);

}  // namespace craggy
