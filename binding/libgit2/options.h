// libgit2's options for the whole process, and what it is.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace craggy {

/** The levels of configuration outside a repository, weakest first. */
enum class UserLevel : uint8_t { system, xdg, global };

/** The folders that may hold a level's files, separated as in `PATH`. */
std::string searchPath(UserLevel level);
std::vector<std::string> searchFolders(UserLevel level);
constexpr size_t kLongestSearchPath = 4096;
void setSearchPath(UserLevel level, const std::string& path);
/** libgit2 reads search paths without a lock. Once they have room, setting one frees nothing. */
void reserveSearchPaths();

/** A number, or a switch as 0 or 1. */
struct ProcessOption {
  size_t (*get)();
  void (*set)(size_t);
};
/** By its name in lib/git/config/settings.ts. */
ProcessOption libgit2Option(const std::string& name);

struct LibraryInfo {
  std::vector<int> version{0, 0, 0};
  std::string prerelease;
  bool hasThreads = false;

  void describe(auto& field) {
    field("version", version);
    field("prerelease", prerelease);
    field("hasThreads", hasThreads);
  }
};
LibraryInfo describeLibgit2();

}  // namespace craggy
