// Branches: references with a section of the configuration, and rules about being checked out.
#include <algorithm>

#include "config/config_values.h"
#include "format/lines.h"
#include "libgit2/owned.h"
#include "platform/lock_file.h"
#include "platform/platform.h"
#include "refs/ref_updates.h"
#include "refs/revisions.h"
#include "refs/upstreams.h"
#include "refs/worktree_heads.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

constexpr std::string_view kLocal = "refs/heads/";
constexpr std::string_view kRemote = "refs/remotes/";

std::string fullName(const std::string& name) {
  std::string full = std::string(kLocal) + name;
  if (name == "HEAD" || name.starts_with('-') || !isReferenceName(full)) {
    fail(Code::InvalidSpec, Category::Reference, "'" + name + "' is not a valid branch name");
  }
  return full;
}

std::string sectionOf(const std::string& full) {
  return "branch." + full.substr(kLocal.size()) + ".";
}

/** By its full name, or as a local and then as a remote branch's short name. */
std::optional<Ref> branchGet(Repo& repo, const std::string& name) {
  if (name.starts_with(kLocal) || name.starts_with(kRemote)) return findReference(repo, name);
  for (const std::string& full : {std::string(kLocal) + name, std::string(kRemote) + name}) {
    if (auto ref = findReference(repo, full)) return ref;
  }
  const bool namesKind = name.starts_with("heads/") || name.starts_with("remotes/");
  return namesKind ? findReference(repo, "refs/" + name) : std::nullopt;
}

Ref readBranch(Repo& repo, const std::string& name) {
  auto ref = branchGet(repo, name);
  if (!ref) fail(Code::NotFound, Category::Reference, "there is no branch '" + name + "'");
  return std::move(*ref);
}

Ref readLocalBranch(Repo& repo, const std::string& name) {
  Ref ref = readBranch(repo, name);
  if (ref.name.starts_with(kLocal)) return ref;
  fail(Code::Invalid, Category::Reference, "'" + name + "' is not a local branch");
}

void checkNotCheckedOut(Repo& repo, const std::string& full, const std::string& action) {
  const auto use = findReference(repo, full) ? useOfBranch(repo, full) : std::nullopt;
  if (!use) return;
  fail(Code::Error, Category::Reference, "cannot " + action + " '" + full + "': it is " + *use);
}

/** A branch's name as it stands in a section's header: `"name"]`. */
std::string headerEnd(const std::string& full) {
  std::string text = "\"";
  for (const char letter : full.substr(kLocal.size())) {
    if (letter == '"') text += '\\';
    text += letter;
  }
  return text + "\"]";
}

/** Removes the header of this branch's section from the start of `line`, if it is there. */
bool takeHeader(std::string_view& line, const std::string& full) {
  std::string_view rest = line.substr(line.find('['));
  if (!takePrefix(rest, "[branch")) return false;
  while (takePrefix(rest, " ") || takePrefix(rest, "\t")) continue;
  if (!takePrefix(rest, headerEnd(full))) return false;
  line = rest;
  return true;
}

/** The text of a configuration file, with a branch's sections under another name or left out. */
std::string withSectionMoved(std::string_view text, const std::string& from,
                             const std::optional<std::string>& to) {
  std::string result;
  for (bool drops = false, continues = false; !text.empty();) {
    std::string_view line = text.substr(0, std::min(text.find('\n'), text.size() - 1) + 1);
    text.remove_prefix(line.size());
    if (!continues && trimmed(line).starts_with('[')) {
      const bool matches = takeHeader(line, from);
      if (matches && to) result += "[branch " + headerEnd(*to);
      drops = matches && !to;
    }
    continues = line.ends_with("\\\n") && !line.ends_with("\\\\\n");
    if (!drops) result += line;
  }
  return result;
}

/** As text, since libgit2 moves one key at a time, and crashes on a key that has no value. */
void moveSection(Repo& repo, const std::string& from, const std::optional<std::string>& to) {
  const std::string path = std::string(git_repository_commondir(repo)) + "config";
  const auto edited = [&](const std::string& text) {
    return withSectionMoved(to ? withSectionMoved(text, *to, std::nullopt) : text, from, to);
  };
  const std::string now = platform::readFile(path).value_or("");
  if (edited(now) == now) return;
  retryWhileLocked([&] {
    const LockFile config(path);
    config.write(edited(config.read()));
  });
}

void unsetAll(git_config* config, const std::string& key) {
  const auto lacksValue = [](const git_config_entry* entry, void*) { return entry->value ? 0 : 1; };
  // libgit2 crashes when it matches a pattern against a key that has no value.
  const int status =
      git_config_get_multivar_foreach(config, key.c_str(), nullptr, lacksValue, nullptr);
  found(status == 1 ? git_config_delete_entry(config, key.c_str())
                    : git_config_delete_multivar(config, key.c_str(), ".*"));
}

Ref branchCreate(Repo& repo, const std::string& name, const std::string& target, bool force,
                 const Identity& who) {
  const std::string full = fullName(name);
  const bool resets = force && findReference(repo, full);
  if (resets) checkNotCheckedOut(repo, full, "reset");
  const Oid commit = resolveCommit(repo, target);
  const std::string message = (resets ? "branch: Reset to " : "branch: Created from ") + target;
  updateReference(
      repo, {.name = full, .target = commit, .overwrite = force, .message = message, .who = who});
  return {full, commit};
}

void branchDelete(Repo& repo, const std::string& name) {
  const Ref branch = readBranch(repo, name);
  checkNotCheckedOut(repo, branch.name, "delete");
  updateReference(repo, {.name = branch.name});
  if (branch.name.starts_with(kLocal)) moveSection(repo, branch.name, std::nullopt);
}

Ref branchRename(Repo& repo, const std::string& name, const std::string& newName, bool force) {
  const std::string from = readLocalBranch(repo, name).name;
  const std::string to = fullName(newName);
  if (from != to) {
    if (force) checkNotCheckedOut(repo, to, "replace");
    renameReference(repo, from, to, force, "Branch: renamed " + from + " to " + to);
    moveSection(repo, from, to);
  }
  return readReference(repo, to);
}

std::optional<Ref> branchUpstream(Repo& repo, const std::string& full) {
  const auto name = upstreamName(repo, full);
  return name ? findReference(repo, *name) : std::nullopt;
}

/** What a remote-tracking branch follows, if a remote fetches into it. */
std::optional<Upstream> sourceOf(Repo& repo, const std::string& tracking) {
  const auto sources = upstreamsStoredIn(repo, tracking);
  if (sources.empty()) return std::nullopt;
  for (const Upstream& other : sources) {
    if (other.remote == sources[0].remote) continue;
    fail(Code::Ambiguous, Category::Reference,
         "'" + tracking + "' is ambiguous: the remotes '" + sources[0].remote + "' and '" +
             other.remote + "' both fetch into it");
  }
  return sources[0];
}

std::optional<std::string> branchRemoteName(Repo& repo, const std::string& full) {
  if (full.starts_with(kLocal)) {
    const auto remote = configString(repo, sectionOf(full) + "remote");
    return remote == "." ? std::nullopt : remote;
  }
  const auto source = sourceOf(repo, full);
  return source ? std::optional(source->remote) : std::nullopt;
}

void branchSetUpstream(Repo& repo, const std::string& name,
                       const std::optional<std::string>& upstream) {
  const std::string section = sectionOf(readLocalBranch(repo, name).name);
  const auto config = configOf(repo);
  if (!upstream) {
    unsetAll(config.get(), section + "remote");
    unsetAll(config.get(), section + "merge");
    return;
  }
  const std::string full = readBranch(repo, *upstream).name;
  const auto source = full.starts_with(kRemote) ? sourceOf(repo, full) : Upstream{".", full};
  if (!source) {
    fail(Code::NotFound, Category::Reference, "no remote fetches into '" + full + "'");
  }
  check(git_config_set_string(config.get(), (section + "remote").c_str(), source->remote.c_str()));
  check(git_config_set_string(config.get(), (section + "merge").c_str(), source->merge.c_str()));
}

}  // namespace

void registerBranches(Exports& exports) {
  exports.read("branchGet", branchGet);
  exports.ordered("branchCreate", branchCreate);
  exports.ordered("branchDelete", branchDelete);
  exports.ordered("branchRename", branchRename);
  exports.ordered("branchUpstream", branchUpstream);
  exports.ordered("branchRemoteName", branchRemoteName);
  exports.ordered("branchSetUpstream", branchSetUpstream);
}

}  // namespace craggy
