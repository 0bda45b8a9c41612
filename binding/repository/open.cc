#include "repository/open.h"

#include "config/config.h"
#include "config/known_settings.h"
#include "config/placement.h"
#include "config/sharing.h"
#include "config/variables.h"
#include "format/file_traits.h"
#include "libgit2/handle.h"
#include "odb/grafts.h"
#include "odb/object_store.h"
#include "odb/sweep_gate.h"
#include "platform/folder.h"
#include "refs/files/journal.h"
#include "refs/frozen_refs.h"
#include "refs/ref_updates.h"
#include "repository/creation.h"
#include "repository/ownership.h"
#include "repository/templates.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

struct AppliedWorkTree {
  std::optional<std::string> folder;
};

/** A namespace has no say in which branch `includeIf` sees. */
std::string branchOfHead(Repo& repo) {
  std::string name = "HEAD";
  for (int step = 0; step < kLongestChain && isReferenceName(name); step++) {
    const auto ref = refsOf(repo).read(name);
    if (!ref || !ref->symbolicTarget) break;
    name = *ref->symbolicTarget;
  }
  return name;
}

class DiskSource final : public RepoSource {
 public:
  DiskSource(Location location, OpenOptions options)
      : location_(std::move(location)), options_(std::move(options)) {}

  const Location& location() const override { return location_; }

  std::shared_ptr<git_repository> open() const override {
    if (!platform::stampOf(location_.path).isDirectory) {
      fail(Code::NotFound, Category::Repository, "the repository '" + location_.path + "' is gone");
    }
    return newHandle(location_.objectFormat);
  }

  void prepare(Repo& repo) const override {
    const std::optional<std::string>& wanted = repo.settings().workdir;
    if (auto& applied = repo.local<AppliedWorkTree>(); wanted && wanted != applied.folder) {
      if (!platform::stampOf(*wanted).isDirectory) {
        fail(Code::NotFound, Category::Os, "the work tree '" + *wanted + "' is not a folder");
      }
      repo.useWorkTree(folderAt("", *wanted));
      applied.folder = wanted;
    }
    if (repo.isPrimary() && !repo.jobHold)
      repo.jobHold = holdOffSweeps(repo.location().objectsDir());
    prepareReferences(repo);
    prepareConfig(repo, branchOfHead);
    repo.local<ObjectStore>().refresh(repo, options_.alternates, options_.fsync);
    forgetGrafts(repo, listReplacements);
  }

  std::optional<platform::Sharing> sharingAt(Repo& repo, const std::string& path) const override {
    // The objects' folder may be a link to another disk.
    const bool isOwn = path.starts_with(location_.commonPath) || path.starts_with(location_.path) ||
                       path.starts_with(ObjectStore::of(repo).objectsDirs().front());
    return isOwn ? sharingOf(configOf(repo)) : std::nullopt;
  }

 private:
  const Location location_;
  const OpenOptions options_;
};

/** For a new repository: puts all of its git directory on the disk, and the way there. */
void syncRepository(Repo& repo) {
  const std::string root = platform::normalPath(repo.commonDir());
  platform::anyBelow(root, [](const std::string& path, platform::Kind kind) {
    checkCancelled();
    if (kind != platform::Kind::link) platform::syncPath(path);
    return false;
  });
  platform::syncPath(root);
  try {
    for (std::string above = root; !platform::isRoot(above);) {
      above = platform::normalPath(above + "/..");
      platform::syncPath(above);
    }
  } catch (const Error&) {
    return;  // A folder that cannot be synced is not one that was just made, nor are those above.
  }
}

struct InitOptions {
  bool bare = false;
  std::optional<std::string> initialBranch;
  bool fsync = false;
  std::optional<std::string> objectFormat;
  std::optional<std::string> refFormat;
  /** GIT_DEFAULT_REF_FORMAT, which a worker thread cannot safely read. */
  std::optional<std::string> defaultRefFormat;
  /** False for a backend's cache. */
  bool usesTemplate = false;
  /** GIT_TEMPLATE_DIR */
  std::optional<std::string> templateDir;

  void describe(auto& field) {
    field("bare", bare);
    field("initialBranch", initialBranch);
    field("fsync", fsync);
    field("objectFormat", objectFormat);
    field("refFormat", refFormat);
    field("defaultRefFormat", defaultRefFormat);
    field("usesTemplate", usesTemplate);
    field("templateDir", templateDir);
  }
};

Location initRepository(Repo& repo, const std::string& path, const InitOptions& options) {
  const bool bare = options.bare;
  const std::optional<std::string>& initialBranch = options.initialBranch;
  if (initialBranch) checkReferenceName("refs/heads/" + *initialBranch);
  const bool namesGitDir = baseName(path.substr(0, path.find_last_not_of('/') + 1)) == ".git";
  const std::string gitDir = bare || namesGitDir ? path : path + "/.git";
  const platform::FileStamp stamp = platform::stampOf(gitDir);
  const bool exists =
      stamp.isDirectory ? platform::stampOf(gitDir + "/HEAD").exists() : stamp.exists();
  const platform::FileStamp place = platform::stampOf(path);
  if (!exists && place.exists() && !place.isDirectory) {
    fail(Code::Exists, Category::Os, "cannot make a repository at '" + path + "': it is a file");
  }
  const auto templateFolder =
      options.usesTemplate ? chosenTemplate(options.templateDir) : std::nullopt;
  if (!exists) {
    const std::string folder = gitDir + "/";
    createGitDir(
        {.path = folder,
         .commonPath = folder,
         .objectFormat = givenObjectFormat(options.objectFormat),
         .usesReftable = choosesReftable(folder, options.refFormat, options.defaultRefFormat)},
        bare, initialBranch, templateFolder);
  }
  Location location = openRepository(repo, path, {.bare = bare, .fsync = options.fsync});
  if (exists && templateFolder) copyTemplate(*templateFolder, location.commonPath);
  return location;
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
  return platform::stampOf(repo.location().shallowFile()).size > 0;
}

}  // namespace

Location openRepository(Repo& repo, const std::string& path, const OpenOptions& options) {
  for (const std::string& alternate : options.alternates) {
    if (platform::stampOf(alternate).isDirectory) continue;
    fail(Code::NotFound, Category::Odb, "the alternate '" + alternate + "' is not a folder");
  }
  if (options.obeysPlaces) refuseSettings(Config({}), "open");
  const FoundRepository found = findRepository(path, options);
  // As in git, whoever names a git directory vouches for it.
  const bool isNamed = options.obeysPlaces && variableIn(options.places, "GIT_DIR");
  if (options.checksOwner && !isNamed) checkOwner(found);
  if (found.isInQuarantine) freezeReferences(repo);
  OpenOptions whole = options;
  whole.alternates.insert(whole.alternates.end(), found.alternates.begin(), found.alternates.end());
  recoverJournals(found.location.commonPath);
  repo.adopt(std::make_shared<DiskSource>(found.location, std::move(whole)));
  return found.location;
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
