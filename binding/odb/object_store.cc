#include "odb/object_store.h"

#include <algorithm>

#include "config/config.h"
#include "config/syncing.h"
#include "format/lines.h"
#include "libgit2/hashing.h"
#include "platform/error.h"
#include "platform/platform.h"

namespace craggy {
namespace {

constexpr int kDeepestAlternate = 5;

/** Adds an objects folder and its alternates. As in git, one that does not exist is left out. */
void collectDirs(const std::string& path, int depth, std::vector<std::string>& dirs,
                 WatchedFiles& watched) {
  const auto real = platform::realPath(path);
  if (!real) return static_cast<void>(watched.add(path));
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
    collectDirs(platform::joinPath(dir, line), depth + 1, dirs, watched);
  }
}

/** We sync objects and references together, so asking for either gives both. */
bool isSyncingAskedFor(Repo& repo) {
  return asksToSync(repo, {"loose-object", "objects", "reference", "committed", "added", "all"}) ||
         configBool(repo, "core.fsyncObjectFiles").value_or(false);
}

}  // namespace

ObjectStore& ObjectStore::of(Repo& repo) {
  repo.ensurePrepared();  // Preparing the handle refreshes this.
  return repo.local<ObjectStore>();
}

void ObjectStore::refresh(Repo& repo, const std::vector<std::string>& extraAlternates, bool fsync) {
  if (!watched_.mayHaveChanged()) return;
  ObjectStore next;
  std::vector<std::string> dirs;
  const std::string own = repo.location().objectsDir();
  collectDirs(own, 0, dirs, next.watched_);
  if (dirs.empty()) {
    fail(Code::Error, Category::Repository, "the repository's folder '" + own + "' is gone");
  }
  next.lastingCount_ = std::ssize(dirs);
  for (const std::string& path : extraAlternates) {
    collectDirs(path, 1, dirs, next.watched_);
  }

  next.syncs_ = fsync || isSyncingAskedFor(repo);
  next.folders_ = std::make_shared<ObjectFolders>(std::move(dirs), repo.objectFormat());
  next.database_ = ObjectDatabase(
      repo, next.folders_,
      [writer = next.writer()](const Oid& oid, ObjectType type, std::string_view data) {
        writer.write(oid, type, data);
      });
  *this = std::move(next);
}

Oid ObjectStore::write(Repo& repo, ObjectType type, std::string_view data) const {
  const Oid oid = hashObject(type, data, repo.objectFormat());
  if (folders_->freshen(oid)) return oid;
  if (data.size() <= kLargestInOnePiece) {
    writer().write(oid, type, data);
    return oid;
  }
  const auto take = [&](size_t count) {
    return Bytes(nullptr, std::exchange(data, data.substr(count)).substr(0, count));
  };
  return writer().writeInPieces(repo, type, data.size(), take, oid);
}

}  // namespace craggy
