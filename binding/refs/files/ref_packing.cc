#include "refs/files/ref_packing.h"

#include <algorithm>
#include <map>

#include "platform/error.h"
#include "platform/folder.h"
#include "refs/files/file_transaction.h"
#include "refs/files/loose_refs.h"
#include "refs/files/packed_refs.h"
#include "refs/ref_names.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** Few enough that a writer who meets their locks does not give up. */
constexpr size_t kRefsRemovedAtOnce = 64;

struct RefPacking {
  const std::string& root;
  const std::string& path;
  const WriteRules::Peel& peel;

  bool isBusy(const std::string& name) const {
    return platform::stampOf(root + name + ".lock").exists();
  }

  /** Nothing for one that is symbolic, broken or gone, or that is reached through a link. */
  std::optional<Oid> looseValue(const std::string& name) const {
    if (platform::kindAt(root + name) != platform::Kind::file) return std::nullopt;
    try {
      return readLooseRef(root, name).value_or(Ref{}).oid;
    } catch (const Error& error) {
      if (error.category != nameOf(Category::Reference)) throw;
      return std::nullopt;
    }
  }

  /** False if an object on the way is absent. */
  bool addPeeled(PackedRef& ref) const {
    const auto end = peel(ref.oid);
    if (end && end != ref.oid) ref.peeled = end;
    return end.has_value();
  }

  /** A work tree's own references are never packed, nor one that is on its way to a new name. */
  bool mayPack(const std::string& name, std::map<std::string, bool>& isRealFolder) const {
    if (!isReferenceName(name) || isOwnToWorktree(name) || name.starts_with(kRenamingFolder)) {
      return false;
    }
    // A folder that is a link may hold another repository's references.
    const std::string folder = name.substr(0, name.rfind('/'));
    const auto [known, isNew] = isRealFolder.try_emplace(folder);
    if (isNew) {
      const std::string top = platform::realPath(root + "refs").value_or("");
      known->second = platform::realPath(root + folder) == top + folder.substr(4);
    }
    return known->second;
  }

  /** Gives the names that it copied. */
  std::vector<std::string> copyIntoPacked() const {
    // The slow part comes before the lock, which holds up every deletion.
    std::vector<std::string> all = listLooseNames(root, "refs/");
    std::ranges::sort(all);
    std::vector<PackedRef> loose;
    std::map<std::string, bool> isRealFolder;
    for (const std::string& name : all) {
      const auto oid = mayPack(name, isRealFolder) ? looseValue(name) : std::nullopt;
      if (PackedRef ref{name, oid.value_or(Oid{})}; oid && addPeeled(ref)) loose.push_back(ref);
    }
    if (loose.empty()) return {};
    // Always synced: the only other copy of these references is about to go.
    FileTransaction files(root, true);
    files.lock({path});
    const PackedRefs packed(path);
    std::map<std::string_view, PackedRef> refs;
    packed.forEach("", [&](PackedRef ref) {
      if (!packed.isFullyPeeled() && !ref.peeled) addPeeled(ref);
      refs.emplace_hint(refs.end(), ref.name, ref);
    });
    std::vector<std::string> names;
    for (const PackedRef& ref : loose) {
      checkCancelled();
      const std::string name(ref.name);
      if (isBusy(name) || looseValue(name) != ref.oid) continue;
      refs[ref.name] = ref;
      names.push_back(name);
    }
    std::string text(kPackedHeader);
    for (const auto& [name, ref] : refs) appendPacked(text, ref);
    files.write(0, std::move(text));
    files.commit();
    return names;
  }

  /** Under all their locks, a file that says what packed-refs says can go unnoticed. */
  size_t removeFiles(std::span<const std::string> batch) const {
    std::vector<std::string> names;
    std::vector<std::string> paths;
    for (const std::string& name : batch) {
      if (!isBusy(name)) paths.push_back(root + names.emplace_back(name));
    }
    paths.push_back(path);
    FileTransaction files(root, false);
    files.lock(std::move(paths));
    const PackedRefs packed(path);
    size_t count = 0;
    for (size_t lock = 0; lock < names.size(); lock++) {
      const auto oid = packed.find(names[lock]);
      if (!oid || looseValue(names[lock]) != oid) continue;
      files.remove(lock);
      count++;
    }
    files.commit();
    return count;
  }
};

}  // namespace

size_t packRefFiles(const std::string& root, const std::string& packed,
                    const WriteRules::Peel& peel) {
  const RefPacking packing{root, packed, peel};
  const std::vector<std::string> names = packing.copyIntoPacked();
  size_t removed = 0;
  for (std::span<const std::string> rest = names; !rest.empty();) {
    const auto batch = rest.first(std::min(rest.size(), kRefsRemovedAtOnce));
    rest = rest.subspan(batch.size());
    try {
      removed += packing.removeFiles(batch);
    } catch (const Error&) {
      checkCancelled();  // A writer got in the way. The files stay, and are as right as before.
    }
  }
  return removed;
}

}  // namespace craggy
