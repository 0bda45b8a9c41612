#include "diff/line_diff.h"

#include <algorithm>

#include "config/config.h"
#include "config/values.h"
#include "diff/histogram_hunks.h"
#include "format/glob.h"

namespace craggy {
namespace {

/**
 * Git leaves whole kilobytes of common ending out of a diff without context. That changes which
 * lines count as rare, and so sometimes the result.
 */
void dropCommonEnding(std::string_view& a, std::string_view& b) {
  constexpr size_t kUnit = 1024;
  size_t length = 0;
  while (length + kUnit <= std::min(a.size(), b.size()) &&
         a.substr(a.size() - length - kUnit, kUnit) == b.substr(b.size() - length - kUnit, kUnit)) {
    length += kUnit;
  }
  const size_t lineEnd = a.find('\n', a.size() - length);
  const size_t dropped = lineEnd == std::string_view::npos ? 0 : a.size() - lineEnd - 1;
  a.remove_suffix(dropped);
  b.remove_suffix(dropped);
}

}  // namespace

std::optional<DiffAlgorithm> configuredAlgorithm(Repo& repo, std::string_view key) {
  const ConfigEntry* entry = configOf(repo).find(key);
  if (!entry) return std::nullopt;
  const std::string name = foldCase(valueOf(*entry));
  if (name == "myers" || name == "default") return DiffAlgorithm::myers;
  if (name == "minimal") return DiffAlgorithm::minimal;
  if (name == "patience") return DiffAlgorithm::patience;
  if (name == "histogram") return DiffAlgorithm::histogram;
  failValue(*entry, "'myers', 'minimal', 'patience' or 'histogram'");
}

std::vector<LineChange> diffLines(Repo* repo, std::string_view before, std::string_view after,
                                  const LineDiffOptions& options) {
  if (options.dropsCommonEnding) dropCommonEnding(before, after);
  const auto find =
      options.algorithm == DiffAlgorithm::histogram ? findHistogramChanges : findChanges;
  return find(repo, before, after,
              {.forceText = true,
               .ignoreWhitespace = options.ignoreWhitespace,
               .patience = options.algorithm == DiffAlgorithm::patience,
               .minimal = options.algorithm == DiffAlgorithm::minimal,
               .indentHeuristic = options.indentHeuristic,
               .maxSize = -1});
}

}  // namespace craggy
