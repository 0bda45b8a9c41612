#include "pack/installing.h"

#include "platform/error.h"
#include "platform/platform.h"

namespace craggy {

void markAsPromisor(const std::string& base) {
  const std::string path = base + ".promisor";
  if (platform::stampOf(path).exists()) return;
  if (!platform::File::open(path, platform::File::Mode::append))
    failSystem("create '" + path + "'");
}

void installPack(const std::string& pack, const std::string& index, const std::string& base) {
  // The index comes last, since readers find a pack by it.
  platform::renameFile(pack, base + ".pack");
  platform::renameFile(index, base + ".idx");
  platform::syncPath(base.substr(0, base.rfind('/')));
}

}  // namespace craggy
