#include "repository/open.h"

#include <git2/sys/repository.h>

#include <filesystem>

#include "config/config_files.h"
#include "config/config_values.h"
#include "libgit2/owned.h"
#include "odb/grafts.h"
#include "odb/object_store.h"
#include "refs/journal.h"
#include "refs/ref_namespace.h"
#include "refs/ref_updates.h"
#include "repository/ownership.h"
#include "repository/repository_kinds.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

struct AppliedSettings {
  RepoSettings settings;
};

class DiskSource final : public RepoSource {
 public:
  DiskSource(Location location, OpenOptions options)
      : location_(std::move(location)), options_(std::move(options)) {}

  Owned<git_repository> open() const override {
    const unsigned flags = GIT_REPOSITORY_OPEN_NO_SEARCH | GIT_REPOSITORY_OPEN_NO_DOTGIT |
                           (location_.workdir ? 0 : GIT_REPOSITORY_OPEN_BARE);
    Owned<git_repository> handle = openHandle(location_.path, flags);
    // A work tree whose .git is a file cannot be told from the git directory alone.
    const char* workdir = git_repository_workdir(handle.get());
    if (location_.workdir && (!workdir || *location_.workdir != workdir)) {
      check(git_repository_set_workdir(handle.get(), location_.workdir->c_str(), 0));
    }
    return handle;
  }

  void prepare(Repo& repo) const override {
    prepareConfig(repo);
    applySettings(repo);
    // Setting the configuration again drops the core.* values that libgit2 caches for good.
    if (repo.isPrimary()) check(git_repository_set_config(repo, configOf(repo).get()));
    repo.local<ObjectStore>().refresh(repo, options_.alternates, options_.fsync);
    forgetGrafts(repo);
  }

 private:
  static void applySettings(Repo& repo) {
    RepoSettings& applied = repo.local<AppliedSettings>().settings;
    const RepoSettings& wanted = repo.settings();
    if (applied == wanted) return;
    if (wanted.workdir) check(git_repository_set_workdir(repo, wanted.workdir->c_str(), 0));
    check(git_repository_set_ident(repo, orNull(wanted.identName), orNull(wanted.identEmail)));
    if (applied.ns != wanted.ns) useNamespace(repo, wanted.ns);
    applied = wanted;
  }

  const Location location_;
  const OpenOptions options_;
};

/** For a new repository: puts all of its git directory on the disk, and the way there. */
void syncRepository(Repo& repo) {
  namespace fs = std::filesystem;
  const fs::path root = fs::path(git_repository_commondir(repo)).parent_path();
  for (const auto& entry : fs::recursive_directory_iterator(root)) {
    checkCancelled();
    if (!entry.is_symlink()) platform::syncPath(entry.path().string());
  }
  platform::syncPath(root.string());
  try {
    for (fs::path above = root; above.has_relative_path();) {
      above = above.parent_path();
      platform::syncPath(above.string());
    }
  } catch (const Error&) {
    return;  // A folder that cannot be synced is not one that was just made, nor are those above.
  }
}

Location initRepository(Repo& repo, const std::string& path, bool bare,
                        const std::optional<std::string>& initialBranch,
                        std::optional<bool> fsync) {
  git_repository_init_options options = GIT_REPOSITORY_INIT_OPTIONS_INIT;
  options.flags = GIT_REPOSITORY_INIT_MKPATH | (bare ? GIT_REPOSITORY_INIT_BARE : 0);
  const std::string head = "refs/heads/" + initialBranch.value_or("");
  const std::string gitDir = bare ? path : path + "/.git";
  if (initialBranch) {
    checkReferenceName(head);
    options.initial_head = head.c_str();
  }
  // On a repository that exists, libgit2 would rewrite core.bare and more.
  const platform::FileStamp stamp = platform::stampOf(gitDir);
  const bool exists =
      stamp.isDirectory ? platform::stampOf(gitDir + "/HEAD").exists() : stamp.exists();
  Owned<git_repository> handle;
  if (!exists) check(git_repository_init_ext(out(handle), path.c_str(), &options));
  return openRepository(repo, path, {.bare = bare, .fsync = fsync.value_or(false)});
}

struct HeadState {
  bool isDetached = false;
  bool isUnborn = false;

  void describe(auto& field) {
    field("isDetached", isDetached);
    field("isUnborn", isUnborn);
  }
};

HeadState headState(Repo& repo) {
  const Ref head = readReference(repo, "HEAD");
  return {!head.symbolicTarget, !head.oid};
}

bool isEmpty(Repo& repo) {
  return headState(repo).isUnborn && listReferences(repo, {}).empty();
}

bool isShallow(Repo& repo) {
  return platform::stampOf(std::string(git_repository_commondir(repo)) + "shallow").size > 0;
}

}  // namespace

Location openRepository(Repo& repo, const std::string& path, const OpenOptions& options) {
  for (const std::string& alternate : options.alternates) {
    if (platform::stampOf(alternate).isDirectory) continue;
    fail(Code::NotFound, Category::Odb, "the alternate '" + alternate + "' is not a folder");
  }
  const unsigned flags = (options.search ? 0 : GIT_REPOSITORY_OPEN_NO_SEARCH) |
                         (options.acrossFs ? GIT_REPOSITORY_OPEN_CROSS_FS : 0) |
                         (options.bare ? GIT_REPOSITORY_OPEN_BARE : 0);
  Owned<git_repository> handle = openHandle(path, flags);
  checkOwner(handle.get(), path);
  Location location{git_repository_path(handle.get()), git_repository_commondir(handle.get())};
  if (const char* workdir = git_repository_workdir(handle.get())) location.workdir = workdir;
  recoverJournals(location.commonPath);
  repo.adopt(std::move(handle), std::make_shared<DiskSource>(location, options));
  return location;
}

void registerOpen(Exports& exports) {
  exports.read("open", openRepository);
  exports.read("init", initRepository);
  exports.ordered("syncRepository", syncRepository);
  exports.read("headState", headState);
  exports.read("isEmpty", isEmpty);
  exports.read("isShallow", isShallow);
}

}  // namespace craggy
