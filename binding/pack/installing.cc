#include "pack/installing.h"

#include "platform/platform.h"

namespace craggy {

void installPack(const std::string& pack, const std::string& index, const std::string& base) {
  // The index comes last, since readers find a pack by it.
  platform::renameFile(pack, base + ".pack");
  platform::renameFile(index, base + ".idx");
  platform::syncPath(base.substr(0, base.rfind('/')));
}

}  // namespace craggy
