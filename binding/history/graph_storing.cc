#include "history/graph_storing.h"

#include <optional>
#include <random>

#include "platform/lock_file.h"

namespace craggy {
namespace {

/** In one step, so it needs no lock that a kill could leave. */
void placeGraph(const std::string& objectsDir, const std::string& path, std::string_view bytes) {
  // Replacing it with the same would make every open Repository read it again.
  const platform::FileStamp old = platform::stampOf(path);
  if (!old.isDirectory && old.size == std::ssize(bytes) && platform::readFile(path) == bytes)
    return;
  platform::makeParents(path);
  // git gc removes an old file of this name.
  const std::string draft = objectsDir + "tmp_graph_" + std::to_string(std::random_device()());
  auto file = platform::File::open(draft, platform::File::Mode::createNew);
  if (!file) failSystem("create '" + draft + "'");
  try {
    file->write(bytes);
    file.reset();
    sealFile(draft);
    platform::renameFile(draft, path);
  } catch (...) {
    platform::removePath(draft);
    throw;
  }
}

}  // namespace

bool storeGraph(const std::string& objectsDir, std::string_view bytes, const Oid& checksum) {
  const std::string single = objectsDir + "info/commit-graph";
  const std::string layers = objectsDir + "info/commit-graphs/";
  const std::string chain = layers + "commit-graph-chain";
  const std::optional<std::string> before = platform::readFile(chain);
  if (!before) {
    placeGraph(objectsDir, single, bytes);
    return true;
  }
  const std::string layer = "graph-" + hex(checksum) + ".graph";
  // A layer that comes later is one that git is about to name.
  const std::vector<std::string> replaced = platform::listDirectory(layers);
  placeGraph(objectsDir, layers + layer, bytes);
  if (const std::string line = hex(checksum) + '\n'; line != before) {
    try {
      LockFile(chain, {}).commit(line);
    } catch (const Error& error) {
      if (error.code != Code::Locked) throw;
      return false;
    }
    sealFile(chain);
  }
  platform::removeFile(single);  // Readers would prefer it to the chain.
  for (const std::string& name : replaced) {
    if (name != layer && name.ends_with(".graph")) platform::removeFile(layers + name);
  }
  return true;
}

}  // namespace craggy
