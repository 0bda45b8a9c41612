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

  bool isLinked() const { return path != commonPath; }
  void describe(auto& field) {
    field("path", path);
    field("commonPath", commonPath);
    field("workdir", workdir);
    bool isSha256 = objectFormat != ObjectFormat{};
    field("isSha256", isSha256);
    field("usesReftable", usesReftable);
  }
};

}  // namespace craggy
