#include "pack/installing.h"

#include "platform/error.h"
#include "platform/mapping.h"
#include "platform/platform.h"

namespace craggy {
namespace {

bool haveSameBytes(const std::string& one, const std::string& other) {
  const auto first = platform::mapFile(one);
  const auto second = platform::mapFile(other);
  return first && second && first->view() == second->view();
}

/** A file of that name is the same, unless it is damaged. */
void placePackFile(const std::string& draft, const std::string& path) {
  if (platform::kMappingPinsFile && platform::stampOf(path).exists()) {
    if (haveSameBytes(draft, path) && platform::touchFile(path)) return platform::removeFile(draft);
    platform::removeFile(path);
  }
  platform::renameFile(draft, path);
}

}  // namespace

void markAsPromisor(const std::string& base) {
  const std::string path = base + ".promisor";
  if (platform::stampOf(path).exists()) return;
  if (!platform::File::open(path, platform::File::Mode::append))
    failSystem("create '" + path + "'");
}

void installPack(const std::string& pack, const std::string& index, const std::string& base) {
  // The index comes last, since readers find a pack by it.
  placePackFile(pack, base + ".pack");
  placePackFile(index, base + ".idx");
  platform::syncPath(base.substr(0, base.rfind('/')));
}

}  // namespace craggy
