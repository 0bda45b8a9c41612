#include "index/index_file.h"

#include <algorithm>
#include <random>

#include "libgit2/owned.h"
#include "platform/error.h"
#include "platform/platform.h"

namespace craggy {
namespace {

/** Makes an empty file beside `path`, with a name of the same length. */
std::string reserveDraft(const std::string& path) {
  constexpr std::string_view kLetters = "0123456789_~";
  constexpr int kMostTries = 100;
  const size_t start =
      std::max(path.rfind('/') + 1, path.size() - std::min<size_t>(4, path.size()));
  std::random_device random;
  std::string draft = path;
  for (int tries = 0; tries < kMostTries; tries++) {
    for (size_t at = start; at < path.size(); at++)
      draft[at] = kLetters[random() % kLetters.size()];
    if (draft != path && platform::File::open(draft, platform::File::Mode::createNew)) return draft;
  }
  fail(Code::Exists, Category::Index, "there is no free name beside '" + path + "' to write it to");
}

}  // namespace

// libgit2 writes an index only to its own path, and a copy would lose the cache of trees. So for
// the moment of the write, the path that it holds spells that of the draft.
void replaceIndexFile(git_index* index) {
  char* heldPath = const_cast<char*>(git_index_path(index));
  const std::string path = heldPath;
  const std::string draft = reserveDraft(path);
  std::ranges::copy(draft, heldPath);
  const int status = git_index_write(index);
  std::ranges::copy(path, heldPath);
  try {
    check(status);
    platform::renameFile(draft, path);
  } catch (...) {
    platform::removePath(draft);
    throw;
  }
}

}  // namespace craggy
