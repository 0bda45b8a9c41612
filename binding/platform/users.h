// The system's users.
#pragma once

#include <string>

namespace craggy::platform {

/** Empty if there is no such user. */
std::string homeOf(const std::string& user);

/** Whether the file is there, and this process may read it. */
bool mayRead(const std::string& path);

}  // namespace craggy::platform
