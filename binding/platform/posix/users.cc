#include "platform/users.h"

#include <fcntl.h>
#include <pwd.h>
#include <unistd.h>

namespace craggy::platform {

std::string homeOf(const std::string& user) {
  std::string room(size_t{1} << 16, '\0');
  passwd record{};
  passwd* found = nullptr;
  getpwnam_r(user.c_str(), &record, room.data(), room.size(), &found);
  return found && found->pw_dir ? found->pw_dir : "";
}

bool mayRead(const std::string& path) {
  return faccessat(AT_FDCWD, path.c_str(), R_OK, AT_EACCESS) == 0;
}

}  // namespace craggy::platform
