// Keeps the deleting of objects apart from the jobs that could make something point to them. It
// holds among all processes that use craggy, and ends with a process that is killed.
#pragma once

#include <memory>
#include <string>

namespace craggy {

/** Waits until no sweep runs. None starts while the result lives. */
std::shared_ptr<void> holdOffSweeps(const std::string& objectsDir);

/** Waits for the jobs that hold sweeps off, and makes others wait. GIT_ELOCKED after a minute. */
std::shared_ptr<void> beginSweep(const std::string& objectsDir);

/** Differs after each sweep. */
std::string sweepMark(const std::string& objectsDir);

}  // namespace craggy
