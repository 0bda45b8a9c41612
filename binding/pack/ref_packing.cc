#include "pack/ref_packing.h"

#include <filesystem>
#include <map>
#include <span>

#include "format/lines.h"
#include "odb/objects.h"
#include "pack/links.h"
#include "platform/platform.h"
#include "refs/file_transaction.h"
#include "refs/ref_files.h"
#include "refs/ref_storage.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** Few enough that a writer who meets their locks does not give up. */
constexpr size_t kRefsRemovedAtOnce = 64;

struct PackedRef {
  Oid oid;
  std::optional<Oid> peeled;
};

using PackedRefs = std::map<std::string, PackedRef>;

/** A work tree's own references are never packed, nor one that is on its way to a new name. */
bool staysLoose(const std::string& folder) {
  return folder == "refs/bisect/" || folder == "refs/worktree/" || folder == "refs/rewritten/" ||
         folder == kRenamingFolder;
}

std::vector<std::string> listRefFiles(const std::string& root) {
  std::vector<std::string> names;
  for (std::vector<std::string> folders{"refs/"}; !folders.empty();) {
    checkCancelled();
    const std::string folder = std::move(folders.back());
    folders.pop_back();
    if (staysLoose(folder)) continue;
    for (const std::string& entry : platform::listDirectory(root + folder)) {
      const std::string name = folder + entry;
      std::error_code gone;
      const auto status = std::filesystem::symlink_status(root + name, gone);
      if (is_directory(status)) folders.push_back(name + "/");
      if (is_regular_file(status) && isReferenceName(name)) names.push_back(name);
    }
  }
  std::ranges::sort(names);
  return names;
}

/** Nothing for one that is symbolic, broken or gone. */
std::optional<Oid> readRefFile(const std::string& path) {
  if (platform::stampOf(path).isDirectory) return std::nullopt;
  return parseOid(trimmed(platform::readFile(path).value_or("")));
}

/** Nothing if an object on the way is absent. */
std::optional<PackedRef> withPeeled(Repo& repo, const Oid& oid) {
  Oid target = oid;
  for (auto header = findHeader(repo, target); header; header = findHeader(repo, target)) {
    checkCancelled();
    if (header->type != ObjectType::Tag) {
      return PackedRef{oid, target == oid ? std::nullopt : std::optional(target)};
    }
    target = taggedObject(readStored(repo, target));
  }
  return std::nullopt;
}

PackedRefs readPackedRefs(Repo& repo, const std::string& path) {
  const std::string text = platform::readFile(path).value_or("");
  std::string_view rest = text;
  const bool isPeeled =
      rest.starts_with('#') && takeLine(rest).find(" fully-peeled ") != std::string_view::npos;
  PackedRefs refs;
  for (auto last = refs.end(); !rest.empty();) {
    std::string_view line = takeLine(rest);
    const bool isPeelLine = takePrefix(line, "^");
    const auto oid = parseOid(takeUntil(line, ' '));
    if (!oid || (isPeelLine ? last == refs.end() : line.empty())) {
      fail(Code::Error, Category::Reference, "'" + path + "' is corrupt");
    }
    if (isPeelLine) {
      last->second.peeled = oid;
    } else {
      const auto peeled = isPeeled ? std::nullopt : withPeeled(repo, *oid);
      last = refs.emplace_hint(refs.end(), line, peeled.value_or(PackedRef{*oid}));
    }
  }
  return refs;
}

std::string formatPackedRefs(const PackedRefs& refs) {
  std::string text = "# pack-refs with: peeled fully-peeled sorted \n";
  for (const auto& [name, ref] : refs) {
    text.append(hex(ref.oid)).append(" ").append(name).append("\n");
    if (ref.peeled) text.append("^").append(hex(*ref.peeled)).append("\n");
  }
  return text;
}

class RefPacking {
 public:
  explicit RefPacking(Repo& repo)
      : repo_(repo), root_(git_repository_commondir(repo)), path_(packedPath(repo)) {}

  size_t run() {
    const std::vector<std::string> names = copyIntoPacked();
    for (std::span<const std::string> rest = names; !rest.empty();) {
      const auto batch = rest.first(std::min(rest.size(), kRefsRemovedAtOnce));
      rest = rest.subspan(batch.size());
      try {
        removeFiles(batch);
      } catch (const Error&) {
        checkCancelled();  // A writer got in the way. The files stay, and are as right as before.
      }
    }
    return removed_;
  }

 private:
  bool isBusy(const std::string& name) const {
    return platform::stampOf(root_ + name + ".lock").exists();
  }

  std::vector<std::string> copyIntoPacked() {
    // The slow part comes before the lock, which holds up every deletion.
    PackedRefs loose;
    for (std::string& name : listRefFiles(root_)) {
      const auto oid = readRefFile(root_ + name);
      const auto ref = oid ? withPeeled(repo_, *oid) : std::nullopt;
      if (ref) loose.emplace_hint(loose.end(), std::move(name), *ref);
    }
    if (loose.empty()) return {};
    // Always synced: the only other copy of these references is about to go.
    FileTransaction files(root_, true);
    files.lock({path_});
    packed_ = readPackedRefs(repo_, path_);
    std::vector<std::string> names;
    for (const auto& [name, ref] : loose) {
      checkCancelled();
      if (isBusy(name) || readRefFile(root_ + name) != ref.oid) continue;
      packed_[names.emplace_back(name)] = ref;
    }
    files.write(0, formatPackedRefs(packed_));
    files.commit();
    return names;
  }

  /** Under all their locks, a file that says what packed-refs says can go unnoticed. */
  void removeFiles(std::span<const std::string> batch) {
    std::vector<std::string> names;
    std::vector<std::string> paths;
    for (const std::string& name : batch) {
      if (!isBusy(name)) paths.push_back(root_ + names.emplace_back(name));
    }
    paths.push_back(path_);
    FileTransaction files(root_, false);
    files.lock(paths);
    const platform::FileStamp stamp = platform::stampOf(path_);
    if (stamp != packedStamp_) packed_ = readPackedRefs(repo_, path_);
    packedStamp_ = stamp.isRacy() ? std::nullopt : std::optional(stamp);
    size_t count = 0;
    for (size_t lock = 0; lock < names.size(); lock++) {
      const auto ref = packed_.find(names[lock]);
      if (ref == packed_.end() || readRefFile(paths[lock]) != ref->second.oid) continue;
      files.remove(lock);
      count++;
    }
    files.commit();
    removed_ += count;
  }

  Repo& repo_;
  const std::string root_;
  const std::string path_;
  PackedRefs packed_;
  /** Of the file that `packed_` was read from, if a change would show in it. */
  std::optional<platform::FileStamp> packedStamp_;
  size_t removed_ = 0;
};

}  // namespace

size_t packReferences(Repo& repo) {
  return RefPacking(repo).run();
}

}  // namespace craggy
