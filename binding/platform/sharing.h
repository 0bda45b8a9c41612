// core.sharedRepository. `File::open` and `makeParents` obey it, so their callers need not know.
#pragma once

#include <functional>
#include <optional>
#include <string>

namespace craggy::platform {

/** The permissions of a file that its owner may write. */
struct Sharing {
  unsigned bits = 0;
  /** Whether they take the place of what the umask allows, or only add to it. */
  bool isExact = false;
};

/** While it lives, its rule says how to share each path that this thread creates. */
class SharingScope {
 public:
  using Rule = std::function<std::optional<Sharing>(const std::string& path)>;
  /** An empty rule shares nothing. */
  explicit SharingScope(Rule rule);
  SharingScope(const SharingScope&) = delete;
  SharingScope& operator=(const SharingScope&) = delete;
  ~SharingScope();

 private:
  const Rule rule_;
  const Rule* outer_;
};

/** What this thread's rule says. It may throw, so ask before creating anything. */
std::optional<Sharing> sharingAt(const std::string& path);

/** For a file or folder that another library made. */
void share(const std::string& path, Sharing sharing);

}  // namespace craggy::platform
