#include "commands/merging/merge_message.h"

#include "commands/committing.h"
#include "commands/messages.h"
#include "config/config.h"
#include "config/values.h"
#include "format/glob.h"
#include "format/lines.h"
#include "history/walk_orders.h"
#include "odb/objects.h"
#include "refs/refs.h"
#include "refs/revision_lookups.h"
#include "refs/revisions.h"

namespace craggy {
namespace {

std::string sourceNamed(Repo& repo, const std::string& revision) {
  const std::string start = revision.substr(0, revision.find_first_of("~^"));
  const auto selected =
      start.find("@{") == std::string::npos ? std::nullopt : selectedReference(repo, start);
  const auto full = expandShortName(repo, selected.value_or(start));
  std::string_view name = full ? std::string_view(*full) : "";
  const std::string steps = revision.substr(start.size());
  const bool goesBack =
      steps.find_first_not_of('^') == std::string::npos ||
      (steps[0] == '~' && steps.find_first_not_of("0123456789", 1) == std::string::npos);
  if (goesBack && takePrefix(name, "refs/heads/")) {
    return "branch '" + std::string(name) + (start == revision ? "'" : "' (early part)");
  }
  if (start == revision && takePrefix(name, "refs/tags/")) return "tag '" + std::string(name) + "'";
  if (start == revision && takePrefix(name, "refs/remotes/")) {
    return "remote-tracking branch '" + (name.ends_with("/HEAD") ? revision : std::string(name)) +
           "'";
  }
  return "commit '" + revision + "'";
}

bool goesUnnamed(Repo& repo, const std::string& branch) {
  const auto patterns = configOf(repo).all("merge.suppressDest");
  bool isUnnamed = patterns.empty() && (branch == "master" || branch == "main");
  for (const ConfigEntry* entry : patterns) {
    // An empty value clears the list.
    const std::string& pattern = valueOf(*entry);
    isUnnamed = !pattern.empty() && (isUnnamed || matchesGlob(pattern, branch, {}));
  }
  return isUnnamed;
}

/** The name above the list of commits, and by merge.branchdesc what a local branch is for. */
std::pair<std::string, std::string> headingOf(Repo& repo, std::string_view source) {
  const bool isBranch = takePrefix(source, "branch ");
  const bool isNamed = isBranch || takePrefix(source, "remote-tracking branch ");
  if (const size_t of = source.find("' of "); of != source.npos) {
    return {std::string(isNamed || source.starts_with("tag ") ? source : source.substr(of + 5)),
            ""};
  }
  if (isNamed && source.ends_with('\'')) source = source.substr(1, source.size() - 2);
  const std::string name(source);
  if (!isBranch || configBool(repo, "merge.branchdesc") != true) return {name, ""};
  const std::string description =
      configString(repo, "branch." + name + ".description").value_or("");
  std::string lines;
  for (std::string_view rest = description; !rest.empty();) {
    lines.append("  : ").append(takeLine(rest)) += '\n';
  }
  return {name, lines};
}

std::string mergedCommits(Repo& repo, const MergeWording& wording, const std::string& source) {
  const Oid theirs = resolveCommit(repo, wording.revision);
  WalkState walk(repo, {.tips = {{hex(theirs), false}, {"HEAD", true}}});
  const auto order = orderFor(repo, walk);
  std::string subjects;
  size_t count = 0;
  while (const Node* node = order->next(repo)) {
    if (walk.marks[node].isHidden || node->parentCount > 1 || ++count > wording.logLength) continue;
    const std::string subject = summaryOf(readObject(repo, node->oid, ObjectType::Commit));
    subjects.append("  ").append(subject.empty() ? hex(node->oid) : subject) += '\n';
  }
  const auto [name, description] = headingOf(repo, source);
  if (count <= wording.logLength) return "\n* " + name + ":\n" + description + subjects;
  return "\n* " + name + ": (" + std::to_string(count) + " commits)\n" + description + subjects +
         "  ...\n";
}

}  // namespace

std::string mergeMessage(Repo& repo, const MergeWording& wording) {
  const std::string source = wording.source ? *wording.source : sourceNamed(repo, wording.revision);
  std::string text = wording.given ? *wording.given
                     : goesUnnamed(repo, wording.branch)
                         ? "Merge " + source + "\n"
                         : "Merge " + source + " into " + wording.branch + "\n";
  const Object named = readObject(repo, resolveRevision(repo, wording.revision));
  if (named.type == ObjectType::Tag && (!wording.given || wording.logLength > 0)) {
    const std::string_view note = messageIn(named.data.view());
    text.append("\n").append(trimmed(note.substr(0, note.find("-----BEGIN "))));
  }
  if (!text.ends_with('\n')) text += '\n';
  return wording.logLength > 0 ? text + mergedCommits(repo, wording, source) : text;
}

}  // namespace craggy
