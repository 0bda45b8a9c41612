// Blame's arguments and result, and the mailmap that goes with it.
#include <unordered_set>

#include "config/config.h"
#include "config/user_files.h"
#include "config/values.h"
#include "diff/content.h"
#include "diff/textconv.h"
#include "format/byte_order.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "history/blame.h"
#include "history/reachability.h"
#include "history/tree_needs.h"
#include "index/current_rules.h"
#include "odb/object_batch.h"
#include "paths/pathspec.h"
#include "paths/rule_files.h"
#include "platform/platform.h"
#include "refs/given_names.h"
#include "refs/revisions.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

struct BlameOptions {
  std::string newestCommit = "HEAD";
  std::optional<std::string> oldestCommit;
  std::optional<uint32_t> minLine;
  uint32_t maxLine = UINT32_MAX;
  bool firstParent = false;
  bool ignoreWhitespace = false;
  bool textconv = false;
  /** An empty one stands for none at all. */
  std::optional<std::string> ignoreRevsFile;
  std::optional<Bytes> contents;

  void describe(auto& field) {
    field("newestCommit", newestCommit);
    field("oldestCommit", oldestCommit);
    field("minLine", minLine);
    field("maxLine", maxLine);
    field("firstParent", firstParent);
    field("ignoreWhitespace", ignoreWhitespace);
    field("textconv", textconv);
    field("ignoreRevsFile", ignoreRevsFile);
    field("contents", contents);
  }
};

struct BlameResult {
  /** Six 32-bit numbers for each hunk, as lib/git/history/blame.ts reads them. */
  Bytes hunks;
  std::vector<Bytes> commits;
  std::vector<std::string> paths;

  void describe(auto& field) {
    field("hunks", hunks);
    field("commits", commits);
    field("paths", paths);
  }
};

BlameResult resultOf(Repo& repo, const std::string& path, const std::vector<BlamedRun>& blamed,
                     NodeTable<bool>* range) {
  BlameResult result;
  std::vector<Object> commits;
  std::unordered_map<const void*, uint32_t> places;
  std::string hunks;
  const bool showsRoot = configBool(repo, "blame.showRoot").value_or(false);
  for (const auto& [run, origin] : blamed) {
    if (!origin) {
      if (places.emplace(nullptr, result.paths.size()).second) result.paths.push_back(path);
      for (const uint32_t number :
           {run.finalStart + 1, run.start + 1, run.count, UINT32_MAX, places[nullptr], 0U}) {
        appendLittleEndian32(hunks, number);
      }
      continue;
    }
    const bool isBoundary =
        origin->isBoundary &&
        !(showsRoot && origin->commit->parents().empty() && (!range || (*range)[origin->commit]));
    if (places.emplace(origin->commit, commits.size()).second)
      commits.push_back({origin->commit->oid});
    if (places.emplace(origin->path, result.paths.size()).second)
      result.paths.push_back(origin->path->name);
    for (const uint32_t number :
         {run.finalStart + 1, run.start + 1, run.count, places[origin->commit],
          places[origin->path], uint32_t{isBoundary}}) {
      appendLittleEndian32(hunks, number);
    }
  }
  result.hunks = Bytes(std::move(hunks));
  result.commits = readBatch(repo, std::move(commits));
  return result;
}

/** The lines that are asked for. As in git, a range may end past the file but not start there. */
LineRun linesToBlame(std::string_view content, const std::string& path,
                     const BlameOptions& options) {
  const size_t count = std::count(content.begin(), content.end(), '\n') +
                       size_t{!content.empty() && !content.ends_with('\n')};
  if (options.minLine && *options.minLine > count) {
    fail(Code::Invalid, Category::Invalid,
         "'" + path + "' has only " + std::to_string(count) + " lines");
  }
  const uint32_t start = std::max(options.minLine.value_or(1), 1U) - 1;
  const auto end = static_cast<uint32_t>(std::min<size_t>(options.maxLine, count));
  return {start, start, std::max(start, end) - start};
}

/** Adds every version that lines could come from, as far as they can be found. */
void addVersions(Repo& repo, Needs& needs, Origins& origins, Origin* start) {
  std::unordered_set<const Origin*> met{start};
  for (std::vector<Origin*> waiting{start}; !waiting.empty();) {
    checkCancelled();
    Origin* origin = waiting.back();
    waiting.pop_back();
    needs.add(origin->file.oid);
    if (!origin->isExplored || origin->failure)
      needs.attempt([&] { origins.explore(repo, *origin); });
    for (const Origin::Source& source : origin->sources) {
      if (met.insert(source.origin).second) waiting.push_back(source.origin);
    }
  }
}

void addIgnoredCommits(Repo& repo, const char* key, const std::string& path,
                       std::unordered_set<Oid, OidHash>& all) {
  const std::string text = readNamedFile(repo, key, path);
  for (std::string_view rest = text; !rest.empty();) {
    std::string_view line = takeLine(rest);
    line = trimmed(takeUntil(line, '#'));
    if (line.empty()) continue;
    const std::optional<Oid> oid = parseOid(line);
    if (!oid || oid->format != repo.objectFormat()) {
      // It is not quoted, since a stranger's repository may name any of the user's files.
      fail(Code::Invalid, Category::Config, "a line of " + path + " is not a whole id of a commit");
    }
    const auto header = findHeader(repo, *oid);
    const bool isTag = header && header->type == ObjectType::Tag;
    all.insert(isTag ? readRevision(repo, hex(*oid), ObjectType::Commit).oid : *oid);
  }
}

std::unordered_set<Oid, OidHash> ignoredCommits(Repo& repo, const BlameOptions& options) {
  std::unordered_set<Oid, OidHash> all;
  if (options.ignoreRevsFile == "") return all;
  for (const ConfigEntry* entry : configOf(repo).all("blame.ignoreRevsFile")) {
    const std::string path = pathOf(*entry, homeFolder()).value_or("");
    if (!path.empty()) addIgnoredCommits(repo, "blame.ignoreRevsFile", path, all);
  }
  if (options.ignoreRevsFile)
    addIgnoredCommits(repo, "ignoreRevsFile", *options.ignoreRevsFile, all);
  return all;
}

/** `contents`, in the form in which the committed file is read. */
std::optional<Bytes> editedText(Repo& repo, const Origin& start, const BlameOptions& options) {
  if (!options.contents) return std::nullopt;
  if (platform::stampOf(repo.gitDir() + "MERGE_HEAD").exists()) {
    fail(Code::Unsupported, Category::Merge, "cannot blame `contents` in the middle of a merge");
  }
  const std::string& path = start.path->name;
  Bytes text(std::string(options.contents->view()));
  if (const auto command =
          options.textconv ? textconvOf(repo, path, start.file.mode) : std::nullopt)
    return runTextconv(repo, *command, path, std::move(text));
  if (!isRegularFile(start.file.mode)) return text;
  return storedForm(repo, path, std::move(text), true);
}

BlameResult blameFrom(Repo& repo, CommitGraph* graph, Node* newest, const std::string& givenPath,
                      const BlameOptions& options, Reporter<StepProgress>& progress) {
  const std::string path = normalPath(givenPath);
  const auto file = findPath(repo, readObject(repo, newest->tree, ObjectType::Tree), path);
  if (!file || file->mode == kModeTree || file->mode == kModeSubmodule) {
    fail(Code::NotFound, Category::Tree,
         "there is no file '" + givenPath + "' in " + options.newestCommit);
  }
  NodeTable<bool> range;
  if (options.oldestCommit) {
    Node* oldest = graph->resolve(repo, *options.oldestCommit);
    for (const Node* node : differenceOf(repo, *graph, newest, oldest).left) range[node] = true;
  }
  NodeTable<bool>* bounds = options.oldestCommit ? &range : nullptr;
  Origins origins(*graph, options.firstParent, bounds);
  Origin* start = origins.get(newest, path, *file);
  const BlameRules rules{
      {options.ignoreWhitespace, configBool(repo, "diff.indentHeuristic").value_or(true),
       configuredAlgorithm(repo).value_or(DiffAlgorithm::myers)},
      ignoredCommits(repo, options),
      options.textconv};
  const auto trace = [&]() -> BlameResult {
    const Bytes committed = readOrigin(repo, *start, rules);
    const auto edited = editedText(repo, *start, options);
    std::vector<LineRun> lines{linesToBlame((edited ? *edited : committed).view(), path, options)};
    if (lines[0].count == 0) return {};
    start->lines =
        takeUnchanged(lines, edited ? diffLines(&repo, committed.view(), edited->view(), rules.diff)
                                    : std::vector<LineChange>());
    std::vector<BlamedRun> blamed;
    if (!start->lines.empty()) blamed = traceLines(repo, *graph, origins, start, rules, progress);
    for (const LineRun& run : lines) blamed.push_back({run, nullptr});
    std::ranges::sort(blamed, {}, [](const BlamedRun& each) { return each.run.finalStart; });
    return resultOf(repo, path, blamed, bounds);
  };
  return foreseeing(repo, trace, [&](Needs& needs) { addVersions(repo, needs, origins, start); });
}

BlameResult blame(Repo& repo, const std::string& path, const BlameOptions& options,
                  Reporter<StepProgress> progress) {
  const auto graph = CommitGraph::of(repo);
  Node* newest = graph->resolve(repo, options.newestCommit);
  return foreseeing(
      repo, [&] { return blameFrom(repo, graph.get(), newest, path, options, progress); },
      [&](Needs& needs) { addTreesOfHistory(repo, needs, *graph, {newest}); });
}

/** The mailmaps that git reads, in its order: later ones win. See gitmailmap(5). */
std::vector<Bytes> mailmapSources(Repo& repo) {
  std::vector<Bytes> sources;
  const auto addFile = [&](const std::string& path) {
    if (platform::stampOf(path).isDirectory) return;
    if (auto text = platform::readFile(path)) sources.emplace_back(std::move(*text));
  };
  const std::optional<std::string>& workdir = repo.workTree();
  const std::string top = workdir.value_or(repo.gitDir());
  // As in git, the work tree's file is not followed if it is a link.
  const std::string tracked = platform::realPath(top).value_or("") + "/.mailmap";
  if (workdir && platform::realPath(tracked) == tracked) addFile(tracked);
  const std::string blob =
      configString(repo, "mailmap.blob").value_or(workdir ? "" : "HEAD:.mailmap");
  try {
    if (!blob.empty()) sources.push_back(readRevision(repo, blob, ObjectType::Blob).data);
  } catch (const Error& error) {
    const bool namesNoBlob = error.code == Code::NotFound || error.code == Code::Peel ||
                             error.code == Code::InvalidSpec || error.code == Code::Ambiguous;
    if (!namesNoBlob || !error.missing.empty()) throw;
  }
  if (const auto file = configPath(repo, "mailmap.file")) addFile(platform::joinPath(top, *file));
  return sources;
}

}  // namespace

void registerBlame(Exports& exports) {
  exports.longRead("blame", kGiven<blame>);
  exports.read("mailmapSources", mailmapSources);
}

}  // namespace craggy
