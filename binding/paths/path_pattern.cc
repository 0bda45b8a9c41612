#include "paths/path_pattern.h"

#include "format/glob.h"
#include "format/lines.h"

namespace craggy {

PathPattern::PathPattern(std::string_view text) : negated_(text.starts_with('!')) {
  takePrefix(text, "!");
  foldersOnly_ = text.ends_with('/');
  if (foldersOnly_) text.remove_suffix(1);
  anchored_ = text.find('/') != std::string_view::npos;
  takePrefix(text, "/");
  glob_ = text;
}

bool PathPattern::matches(std::string_view path, bool isFolder, bool ignoreCase) const {
  if (foldersOnly_ && !isFolder) return false;
  return matchesGlob(glob_, anchored_ ? path : path.substr(path.rfind('/') + 1),
                     {.ignoresCase = ignoreCase});
}

}  // namespace craggy
