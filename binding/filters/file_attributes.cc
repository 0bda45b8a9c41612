#include "filters/file_attributes.h"

#include <map>
#include <memory>

#include "filters/call_state.h"
#include "libgit2/owned.h"
#include "paths/rule_files.h"
#include "platform/error.h"

namespace craggy {
namespace {

constexpr std::string_view kFileAttributes[] = {"filter", "working-tree-encoding", "merge"};

std::string attributeFile(git_repository* repo, const std::string& path) {
  if (auto text = readFromWorkTree(repo, path)) return *text;
  Owned<git_index> index;
  const git_index_entry* entry = nullptr;
  if (git_repository_index(out(index), repo) == 0) {
    entry = git_index_get_bypath(index.get(), path.c_str(), 0);
    if (!entry) entry = git_index_get_bypath(index.get(), path.c_str(), GIT_INDEX_STAGE_OURS);
  }
  git_error_clear();
  Owned<git_blob> blob;
  // A partial clone may lack it.
  if (!entry || !found(git_blob_lookup(out(blob), repo, &entry->id))) return {};
  return {static_cast<const char*>(git_blob_rawcontent(blob.get())),
          static_cast<size_t>(git_blob_rawsize(blob.get()))};
}

struct FolderAttributes final : Resource {
  using Rules = std::shared_ptr<const AttributeRules>;

  size_t nativeSize() const override { return 0; }

  /** Those in force in the folder of `path`. */
  Rules above(git_repository* repo, std::string_view path) {
    const std::string folder(path.substr(0, path.rfind('/') + 1));
    if (const auto known = byFolder.find({repo, folder}); known != byFolder.end()) {
      return known->second;
    }
    Rules rules = folder.empty() ? std::make_shared<AttributeRules>(unversionedAttributes(repo))
                                 : above(repo, path.substr(0, folder.size() - 1));
    if (const std::string text = attributeFile(repo, folder + ".gitattributes"); !text.empty()) {
      const auto more = std::make_shared<AttributeRules>(*rules);
      more->push(folder.size(), text, kFileAttributes);
      rules = more;
    }
    return byFolder[{repo, folder}] = rules;
  }

  std::mutex mutex;
  std::map<std::pair<git_repository*, std::string>, Rules> byFolder;
};

}  // namespace

Attribute fileAttribute(git_repository* repo, std::string_view path, std::string_view name) {
  auto& folders = stateOfCall<FolderAttributes>();
  std::unique_lock lock(folders.mutex);
  const auto rules = folders.above(repo, path);
  lock.unlock();
  const auto decided = rules->of(path, false);
  const auto known = decided.find(name);
  return known == decided.end() ? Attribute() : *known->second;
}

}  // namespace craggy
