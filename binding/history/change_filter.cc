#include "history/change_filter.h"

#include <algorithm>

#include "config/config.h"
#include "config/values.h"
#include "diff/content.h"
#include "diff/line_diff.h"
#include "diff/textconv.h"
#include "format/glob.h"
#include "format/lines.h"
#include "index/current_rules.h"
#include "platform/text.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

constexpr size_t kMostChangedBytes = size_t{1} << 30;

size_t countOccurrences(std::string_view text, std::string_view wanted) {
  size_t count = 0;
  for (; text.size() >= wanted.size(); count++) {
    const char* found = platform::findBytes(text, wanted);
    if (!found) break;
    text.remove_prefix(found - text.data() + wanted.size());
  }
  return count;
}

DeltaFile changedSide(const std::string& path, const PathEntry& entry) {
  if (entry.mode == 0 || entry.mode == kModeTree) return {.path = path, .size = 0};
  return {.path = path, .oid = entry.oid, .mode = entry.mode};
}

}  // namespace

ChangeFilter::ChangeFilter(Repo& repo, const WalkOptions& options)
    : options_(options), paths_(options.paths) {
  if (options.pickaxeText && options.pickaxeText->empty()) failType("the pickaxe is empty");
  const ConfigEntry* entry = configOf(repo).find("diff.renames");
  const std::string setting = foldCase(entry ? entry->value.value_or("true") : "true");
  if (parseBoolean(setting) != false) renames_ = {.copies = setting.starts_with("cop")};
  const auto isTextconv = [](const ConfigEntry& each) { return each.name.ends_with(".textconv"); };
  converts_ = options.textconv && std::ranges::any_of(configOf(repo).entries, isTextconv);
}

Deltas ChangeFilter::changesOf(Repo& repo, const WalkCandidate& candidate,
                               const Oid& before) const {
  Deltas deltas;
  if (candidate.followed) {
    const auto sideIn = [&](const Oid& tree, const std::string& path) {
      const auto entry =
          isZero(tree) ? std::nullopt : findPath(repo, readInnerTree(repo, tree), path);
      return changedSide(path, entry.value_or(PathEntry{}));
    };
    const auto& [from, to] = *candidate.followed;
    deltas.push_back(deltaBetween(sideIn(before, from), sideIn(candidate.node->tree, to)));
    if (from == to) return deltas;
    const bool stays = sideIn(candidate.node->tree, from).exists();
    deltas[0].status = stays ? DeltaStatus::copied : DeltaStatus::renamed;
    return deltas;
  }
  const auto add = [&](const FileChange& change) {
    const auto& [path, old, now] = change;
    if (paths_.matches(path, old.mode == kModeSubmodule || now.mode == kModeSubmodule))
      deltas.push_back(deltaBetween(changedSide(path, old), changedSide(path, now)));
    return false;
  };
  const auto enters = [&](const std::string& folder) { return paths_.mayMatchIn(folder); };
  TreeComparer().findChange(repo, before, candidate.node->tree, add, enters);
  return deltas;
}

ChangeFilter::Side ChangeFilter::read(Repo& repo, DeltaFile file) const {
  Side side{loadContent(repo, file)};
  if (const auto command = converts_ ? textconvOf(repo, file.path, file.mode) : std::nullopt)
    return {runTextconv(repo, *command, file.path, std::move(side.content))};
  if (!options_.givesChangedLines || !file.isRegular()) return side;
  Attribute attribute = converterOf(repo).attributes().of(file.path)["diff"];
  const auto saysBinary =
      attribute.value ? configBool(repo, "diff." + *attribute.value + ".binary") : std::nullopt;
  if (saysBinary) attribute.flag = !*saysBinary;
  side.isBinary = attribute.flag ? !*attribute.flag : looksBinary(side.content.view());
  return side;
}

bool ChangeFilter::changesCount(Repo& repo, const Delta& delta) const {
  if (!converts_ && delta.oldFile.hasSameContent(delta.newFile)) return false;
  const auto count = [&](const DeltaFile& file) {
    return countOccurrences(read(repo, file).content.view(), options_.pickaxeText->view());
  };
  return count(delta.oldFile) != count(delta.newFile);
}

void ChangeFilter::addChangedLines(Repo& repo, const Delta& delta, std::string& lines) const {
  if (!converts_ && delta.oldFile.hasSameContent(delta.newFile)) return;
  const Side sides[] = {read(repo, delta.oldFile), read(repo, delta.newFile)};
  if (sides[0].isBinary || sides[1].isBinary) return;
  std::string_view rest[] = {sides[0].content.view(), sides[1].content.view()};
  for (const std::string_view text : rest) checkLineCount("'" + delta.newFile.path + "'", text);
  uint32_t passed[] = {0, 0};
  const auto copy = [&](int side, uint32_t start, uint32_t count) {
    for (; passed[side] < start + count && !rest[side].empty(); passed[side]++) {
      const std::string_view line = takeLine(rest[side]);
      if (passed[side] >= start) lines.append(line) += '\n';
    }
  };
  if (rest[0].empty() || rest[1].empty()) {
    for (const int side : {0, 1}) copy(side, 0, UINT32_MAX);
  } else {
    for (const LineChange& change :
         diffLines(&repo, rest[0], rest[1], {.indentHeuristic = false})) {
      copy(0, change.oldStart, change.oldCount);
      copy(1, change.newStart, change.newCount);
    }
  }
  if (lines.size() > kMostChangedBytes)
    fail(Code::Limit, Category::Patch, "a commit changes more than 1 GB of lines to search");
}

bool ChangeFilter::takesStatus(DeltaStatus status) const {
  return !options_.diffFilter ||
         options_.diffFilter->find(static_cast<char>(status)) != std::string::npos;
}

void ChangeFilter::judge(Repo& repo, WalkCandidate& candidate, Deltas deltas) const {
  const auto counts = [&](const Delta& delta) {
    return takesStatus(delta.status) && (!options_.pickaxeText || changesCount(repo, delta));
  };
  const auto has = [&](DeltaStatus status) {
    return std::ranges::count(deltas, status, &Delta::status) > 0;
  };
  const bool findsCopies = renames_ && *renames_->copies;
  if (renames_ && has(DeltaStatus::added) && (findsCopies || has(DeltaStatus::deleted))) {
    // Where no file gains or loses the text, no pairing of them does.
    const bool mayRuleOut = options_.pickaxeText && !options_.diffFilter && !findsCopies;
    if (mayRuleOut && std::ranges::none_of(deltas, counts)) return;
    deltas = findSimilar(repo, std::move(deltas), *renames_);
  }
  if (!options_.givesChangedLines) {
    candidate.passes = std::ranges::any_of(deltas, counts);
    return;
  }
  for (const Delta& delta : deltas) {
    if (takesStatus(delta.status)) addChangedLines(repo, delta, candidate.changedLines);
  }
  candidate.passes = !candidate.changedLines.empty();
}

void ChangeFilter::judge(Repo& repo, CommitGraph& graph,
                         std::deque<WalkCandidate>& candidates) const {
  std::vector<Oid> before;
  for (const WalkCandidate& candidate : candidates) {
    const auto parents = candidate.node->parents();
    before.push_back(parents.empty() ? Oid{} : graph.load(repo, parents[0])->tree);
  }
  const auto judgeOne = [&](Repo& own, size_t at) {
    checkCancelled();
    judge(own, candidates[at], changesOf(own, candidates[at], before[at]));
  };
  foreseeing(
      repo, [&] { parallelFor(repo, candidates.size(), judgeOne); },
      [&](Needs& needs) {
        for (size_t at = 0; at < candidates.size(); at++) {
          needs.attempt([&] { addContents(needs, changesOf(repo, candidates[at], before[at])); });
        }
      });
}

}  // namespace craggy
