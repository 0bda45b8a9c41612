#include "pack/installing.h"

#include <filesystem>

#include "platform/platform.h"

namespace craggy {

void sealPackFile(const std::string& path) {
  using std::filesystem::perms;
  platform::syncPath(path);
  std::error_code ignored;
  std::filesystem::permissions(path, perms::owner_write | perms::group_write | perms::others_write,
                               std::filesystem::perm_options::remove, ignored);
}

void installPack(const std::string& pack, const std::string& index, const std::string& base) {
  // The index comes last, since readers find a pack by it.
  platform::renameFile(pack, base + ".pack");
  platform::renameFile(index, base + ".idx");
  platform::syncPath(base.substr(0, base.rfind('/')));
}

}  // namespace craggy
