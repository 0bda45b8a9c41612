#include "platform/users.h"

#include "platform/platform.h"

namespace craggy::platform {

/** Git for Windows knows no other user's home either. */
std::string homeOf(const std::string& /*user*/) {
  return "";
}

bool mayRead(const std::string& path) {
  return stampOf(path).exists();
}

}  // namespace craggy::platform
