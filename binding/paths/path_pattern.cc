#include "paths/path_pattern.h"

#include "format/file_traits.h"
#include "format/glob.h"
#include "format/lines.h"

namespace craggy {

void PathPatterns::add(std::string_view text) {
  const bool isNegated = takePrefix(text, "!");
  const bool foldersOnly = text.ends_with('/');
  if (foldersOnly) text.remove_suffix(1);
  GlobIndex& index = text.find('/') == std::string_view::npos ? ofNames_ : ofPaths_;
  takePrefix(text, "/");
  index.addGlob(text, patterns_.size());
  patterns_.push_back({std::string(text), isNegated, foldersOnly});
}

std::vector<uint32_t> PathPatterns::matching(std::string_view path, bool isFolder,
                                             bool ignoresCase) const {
  std::vector<uint32_t> places;
  if (patterns_.empty()) return places;
  const auto search = [&](const GlobIndex& index, std::string_view text) {
    index.any(text, [&](uint32_t place) {
      const Pattern& pattern = patterns_[place];
      const bool applies = isFolder || !pattern.foldersOnly;
      if (applies && matchesGlob(pattern.glob, text, {.ignoresCase = ignoresCase}))
        places.push_back(place);
      return false;
    });
  };
  // The top is not inside itself, so `/*` does not cover it.
  if (!path.empty()) search(ofPaths_, path);
  search(ofNames_, baseName(path));
  std::ranges::sort(places);
  return places;
}

}  // namespace craggy
