// Where a repository is.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace craggy {

enum class ObjectFormat : uint8_t;

/** Each folder is absolute, and has a final slash. */
struct Location {
  /** The git directory, and the one that all its work trees share. */
  std::string path;
  std::string commonPath;
  std::optional<std::string> workdir;
  /** `path` with the links in the caller's spelling of it, if there were any. */
  std::string spelledPath;
  ObjectFormat objectFormat{};
  bool usesReftable = false;
  /** Where the environment puts these instead. */
  std::optional<std::string> otherObjects;
  std::optional<std::string> otherIndex;
  std::optional<std::string> otherShallow;

  std::string objectsDir() const { return otherObjects.value_or(commonPath + "objects/"); }
  std::string indexFile() const { return otherIndex.value_or(path + "index"); }
  std::string shallowFile() const { return otherShallow.value_or(commonPath + "shallow"); }
  bool isLinked() const { return path != commonPath; }
  void describe(auto& field) {
    field("path", path);
    field("commonPath", commonPath);
    field("workdir", workdir);
    std::string paths[] = {objectsDir(), indexFile(), shallowFile()};
    field("objectsPath", paths[0]);
    field("indexPath", paths[1]);
    field("shallowPath", paths[2]);
    bool isSha256 = objectFormat != ObjectFormat{};
    field("isSha256", isSha256);
    field("usesReftable", usesReftable);
  }
};

}  // namespace craggy
