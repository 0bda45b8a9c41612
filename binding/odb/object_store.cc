#include "odb/object_store.h"

#include <git2/odb_backend.h>
#include <git2/sys/odb_backend.h>
#include <git2/sys/repository.h>

#include <algorithm>

#include "config/config_values.h"
#include "format/lines.h"
#include "libgit2/owned.h"
#include "odb/odb_backends.h"
#include "odb/pack_damage.h"
#include "odb/pack_set.h"
#include "platform/error.h"

namespace craggy {
namespace {

constexpr int kDeepestAlternate = 5;
// libgit2's pack reader stops at damage, so a loose copy must have had its turn by then.
enum Priority { kLastResort, kPacked, kBeforePacked, kLoose, kFirstResort };

/** Adds an objects folder and its alternates. As in git, one that does not exist is left out. */
void collectDirs(const std::string& path, int depth, std::vector<std::string>& dirs,
                 WatchedFiles& watched) {
  const auto real = platform::realPath(path);
  if (!real) return watched.add(path);
  const std::string dir = *real + "/";
  if (std::find(dirs.begin(), dirs.end(), dir) != dirs.end()) return;
  dirs.push_back(dir);
  watched.add(dir + "pack");
  watched.add(dir + "info/alternates");
  if (depth > kDeepestAlternate) return;
  const std::string list = platform::readFile(dir + "info/alternates").value_or("");
  for (std::string_view rest = list; !rest.empty();) {
    const std::string line(trimmed(takeLine(rest), "\r"));
    if (line.empty() || line[0] == '#') continue;
    collectDirs(line[0] == '/' ? line : dir + line, depth + 1, dirs, watched);
  }
}

void attach(git_odb* odb, git_odb_backend* backend, Priority priority, bool isAlternate) {
  const int status =
      (isAlternate ? git_odb_add_alternate : git_odb_add_backend)(odb, backend, priority);
  if (status < 0) backend->free(backend);
  check(status);
}

}  // namespace

ObjectStore& ObjectStore::of(Repo& repo) {
  repo.ensurePrepared();  // Preparing the handle refreshes this.
  return repo.local<ObjectStore>();
}

void ObjectStore::refresh(Repo& repo, const std::vector<std::string>& extraAlternates, bool fsync) {
  if (!watched_.mayHaveChanged()) return;
  ObjectStore next;
  const std::string own = std::string(git_repository_commondir(repo)) + "objects";
  collectDirs(own, 0, next.objectsDirs_, next.watched_);
  if (next.objectsDirs_.empty()) {
    fail(Code::Error, Category::Repository, "the repository's folder '" + own + "' is gone");
  }
  for (const std::string& path : extraAlternates) {
    collectDirs(path, 1, next.objectsDirs_, next.watched_);
  }

  Owned<git_odb> odb;
  check(git_odb_new(out(odb)));
  next.syncs_ = fsync || configBool(repo, "core.fsyncObjectFiles").value_or(false);
  next.packs_ = std::make_shared<PackSet>(next.objectsDirs_);
  git_odb_backend* packReader = newPackReader(next.packs_);
  attach(odb.get(), packReader, kFirstResort, false);
  for (const std::string& dir : next.objectsDirs_) {
    const bool isAlternate = dir != next.objectsDirs_.front();
    git_odb_backend* backend = nullptr;
    // libgit2 would read far past the end of such an index. Our reader serves the other packs.
    if (!hasOverflowingIndex(dir)) {
      check(git_odb_backend_pack(&backend, dir.c_str()));
      attach(odb.get(), backend, kPacked, true);
      takeOverLookups(packReader, dir, backend);
    }
    check(git_odb_backend_loose(&backend, dir.c_str(), -1, next.syncs_, 0, 0));
    attach(odb.get(), backend, kLoose, isAlternate);
    attach(odb.get(), newLooseReader(dir, backend), kLoose, true);
  }
  attach(odb.get(), newOffsetChecker(packReader), kBeforePacked, true);
  attach(odb.get(), newDamageReporter(next.objectsDirs_), kLastResort, true);
  check(git_repository_set_odb(repo, odb.get()));
  next.odb_ = std::move(odb);
  *this = std::move(next);
}

}  // namespace craggy
