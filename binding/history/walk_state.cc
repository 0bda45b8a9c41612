#include "history/walk_state.h"

#include "config/config.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "history/reachability.h"
#include "platform/platform.h"
#include "refs/refs.h"
#include "refs/revisions.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** Where `..` is, unless it is part of a path, a date or a pattern. */
size_t findDots(std::string_view spec) {
  int depth = 0;
  for (size_t at = 0; at < spec.size() && (depth > 0 || spec[at] != ':'); at++) {
    depth += int{spec[at] == '{'} - int{spec[at] == '}' && depth > 0};
    if (depth == 0 && spec.substr(at, 2) == "..") return at;
  }
  return std::string_view::npos;
}

WalkOptions withSettings(Repo& repo, WalkOptions options) {
  if (options.follow.has_value()) return options;
  options.follow = options.paths.size() == 1 && configBool(repo, "log.follow") == true &&
                   Pathspec(options.paths).isOneName();
  return options;
}

}  // namespace

WalkState::WalkState(Repo& repo, WalkOptions given)
    : options(withSettings(repo, std::move(given))), graph(CommitGraph::of(repo)) {
  if (!options.paths.empty() && !*options.follow) {
    pathspec_.emplace(options.paths);
    if (pathspec_->isPlain()) plainPaths_.emplace(pathspec_->plainPaths());
  }
  for (const WalkOptions::Tip& tip : options.tips) addTips(repo, tip);
  if (options.all) addAllTips(repo);
  if (options.ancestryPath && !hasHiddenTips)
    failType("ancestryPath needs a range, or a commit to hide");
  std::stable_sort(tips.begin(), tips.end(), [](Node* a, Node* b) { return a->date > b->date; });
  keepsBytes_ = options.output == "commits" && options.paths.empty() && !options.sort &&
                !options.reverse && !hasHiddenTips;
}

void WalkState::addTips(Repo& repo, const WalkOptions::Tip& tip) {
  std::string_view spec = tip.spec;
  const auto commit = [&](std::string_view side) {
    return resolveCommit(repo, side.empty() ? "HEAD" : side);
  };
  const size_t dots = findDots(spec);
  if (dots != std::string_view::npos) {
    std::string_view rightSide = spec.substr(dots + 2);
    const bool isSymmetric = takePrefix(rightSide, ".");
    const Oid left = commit(spec.substr(0, dots));
    const Oid right = commit(rightSide);
    if (isSymmetric) {
      Nodes met;
      for (const Node* base :
           mergeBases(repo, *graph, graph->intern(left), {graph->intern(right)}, met)) {
        addTip(repo, base->oid, !tip.hidden);
      }
      for (Node* node : met) parse(repo, node);
    }
    addTip(repo, left, isSymmetric == tip.hidden);
    addTip(repo, right, tip.hidden);
    return;
  }
  const bool hidden = takePrefix(spec, "^") != tip.hidden;
  const bool onlyItself = spec.ends_with("^!");
  if (onlyItself || spec.ends_with("^@")) {
    const Node* node = graph->resolve(repo, spec.substr(0, spec.size() - 2));
    for (const Node* parent : node->parents()) addTip(repo, parent->oid, hidden != onlyItself);
    if (onlyItself) addTip(repo, node->oid, hidden);
    return;
  }
  const size_t mark = spec.rfind("^-");
  if (mark != std::string_view::npos &&
      spec.find_first_not_of("0123456789", mark + 2) == std::string_view::npos) {
    const Oid child = resolveCommit(repo, spec.substr(0, mark));
    const std::string parent = hex(child).append("^").append(spec.substr(mark + 2));
    addTip(repo, resolveCommit(repo, parent), !hidden);
    addTip(repo, child, hidden);
    return;
  }
  addTip(repo, resolveCommit(repo, spec), hidden);
}

void WalkState::addAllTips(Repo& repo) {
  const auto add = [&](const std::optional<Oid>& oid) {
    checkCancelled();
    try {
      if (oid) addTip(repo, resolveCommit(repo, hex(*oid)), false);
    } catch (const Error& error) {
      // A tag may be of a tree or a blob.
      if (error.code != Code::Peel && error.code != Code::InvalidSpec) throw;
    }
  };
  for (const Ref& ref : listReferences(repo, std::nullopt)) {
    add(ref.oid ? ref.oid : followReference(repo, ref.name).oid);
  }
  add(followReference(repo, "HEAD").oid);
  if (repo.settings().ns) return;
  std::vector<std::string> heads{"main-worktree/HEAD"};
  for (const std::string& name : platform::listDirectory(repo.commonDir() + "worktrees")) {
    heads.push_back("worktrees/" + name + "/HEAD");
  }
  for (const std::string& head : heads) {
    if (canHaveReference(repo, head)) add(followReference(repo, head).oid);
  }
}

void WalkState::addTip(Repo& repo, const Oid& oid, bool hidden) {
  Node* node = parse(repo, graph->intern(oid));
  pinnedTips.push_back({hex(oid), hidden});
  Mark& mark = marks[node];
  if (!mark.isQueued) tips.push_back(node);
  mark.isQueued = true;
  if (!hidden) return;
  hasHiddenTips = mark.isHidden = mark.isBottom = true;
}

Node* WalkState::parse(Repo& repo, Node* node) {
  Bytes bytes;
  graph->load(repo, node, keepsBytes_ ? &bytes : nullptr);
  if (!bytes.empty()) bytes_.emplace(node, std::move(bytes));
  marks[node].isParsed = true;
  return node;
}

Bytes WalkState::takeBytes(Node* node) {
  if (bytes_.empty()) return {};
  auto entry = bytes_.extract(node);
  return entry ? std::move(entry.mapped()) : Bytes();
}

std::span<Node* const> WalkState::parentsOf(Node* node) {
  const Mark& mark = marks[node];
  if (mark.sameAs) return {&mark.sameAs, 1};
  return node->parents();
}

std::span<Node* const> WalkState::followedParentsOf(Node* node) {
  const auto parents = parentsOf(node);
  return options.firstParent && !parents.empty() ? parents.first(1) : parents;
}

void WalkState::hideParents(Node* node) {
  for (Nodes stack{node}; !stack.empty();) {
    Node* child = stack.back();
    stack.pop_back();
    for (Node* parent : parentsOf(child)) {
      Mark& mark = marks[parent];
      if (!mark.isHidden && mark.isParsed) stack.push_back(parent);
      mark.isHidden = true;
    }
  }
}

void WalkState::keepAncestryPath(Repo& repo, const Nodes& listed) {
  std::unordered_map<const Node*, Nodes> children;
  for (Node* node : listed) {
    if (marks[node].isHidden) continue;
    marks[node].isHidden = true;
    for (const Node* parent : node->parents()) children[parent].push_back(node);
  }
  Nodes reached = tips;
  std::erase_if(reached, [this](Node* tip) { return !marks[tip].isBottom; });
  while (!reached.empty()) {
    const auto next = children.extract(reached.back());
    reached.pop_back();
    for (Node* child : next ? next.mapped() : Nodes()) {
      marks[child].isHidden = false;
      reached.push_back(child);
    }
  }
  for (Node* node : listed) {
    checkCancelled();
    if (pathspec_ && !marks[node].isHidden) simplify(repo, node);
  }
}

bool WalkState::changesPaths(Repo& repo, const Node* parent, Node* node) {
  if (plainPaths_) {
    return plainPaths_->findChange(repo, *graph, parent, node, [](auto&&...) { return true; });
  }
  const auto matches = [this](const FileChange& change) {
    const bool isSubmodule =
        change.before.mode == kModeSubmodule || change.after.mode == kModeSubmodule;
    return pathspec_->matches(change.path, isSubmodule);
  };
  const auto mayMatchIn = [this](const std::string& folder) {
    return pathspec_->mayMatchIn(folder);
  };
  return trees_.findChange(repo, parent ? parent->tree : Oid{}, node->tree, matches, mayMatchIn);
}

// See "History Simplification" in git-log(1). Hidden parents count only when there are no others.
void WalkState::simplify(Repo& repo, Node* node) {
  Mark& mark = marks[node];
  bool hasVisibleParent = false;
  bool differsFromVisible = false;
  bool differsFromHidden = node->parents().empty() && changesPaths(repo, nullptr, node);
  for (size_t i = 0; i < node->parentCount; i++) {
    Node* parent = node->parents()[i];
    const bool isVisible = !marks[parent].isHidden || marks[parent].isBottom;
    hasVisibleParent = hasVisibleParent || isVisible;
    if (i == 1 && options.firstParent) break;
    if (changesPaths(repo, parse(repo, parent), node)) {
      (isVisible ? differsFromVisible : differsFromHidden) = true;
    } else if (isVisible && !options.ancestryPath) {
      mark.sameAs = parent;
      mark.isUnchanged = true;
      return;
    }
  }
  mark.isUnchanged = !(hasVisibleParent ? differsFromVisible : differsFromHidden);
}

Nodes WalkState::expand(Repo& repo, Node* node) {
  Mark& mark = marks[node];
  if (mark.isExpanded) return {};
  mark.isExpanded = true;
  meter.reach(++expanded_);
  if (pathspec_ && !mark.isHidden && !options.ancestryPath) simplify(repo, node);
  Nodes met;
  for (Node* parent : mark.isHidden ? parentsOf(node) : followedParentsOf(node)) {
    if (mark.isHidden) marks[parent].isHidden = true;
    try {
      parse(repo, parent);
    } catch (const Error& error) {
      // As in git, history that is hidden anyway may be missing.
      if (mark.isHidden && error.code == Code::NotFound) continue;
      throw;
    }
    if (mark.isHidden) hideParents(parent);
    if (!marks[parent].isQueued) met.push_back(parent);
    marks[parent].isQueued = true;
  }
  return met;
}

}  // namespace craggy
