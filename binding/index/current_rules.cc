#include "index/current_rules.h"

#include "filters/call_state.h"
#include "index/index.h"
#include "index/work_files.h"

namespace craggy {
namespace {

/** A pooled handle's copy, since the repository's own belongs to the ordered queue. */
struct PooledIndex {
  std::optional<Index> index;

  size_t memory() const { return index ? index->memory() : 0; }
};

class HandleRules {
 public:
  explicit HandleRules(Repo& repo)
      : converter(repo, workTreeRules(repo,
                                      [this](const std::string& path) {
                                        return stagedRules(repo_, entries())(path);
                                      })),
        repo_(repo) {}

  /** Empty if the index is damaged, which is no reason to refuse a diff between trees. */
  const Entries& entries() {
    if (entries_) return *entries_;
    try {
      auto& pooled = repo_.local<PooledIndex>().index;
      if (!pooled) pooled.emplace(repo_.location().indexFile());
      entries_ = &(repo_.isPrimary() ? *indexOf(repo_) : *pooled).peek(repo_);
    } catch (const Error& error) {
      if (error.category != nameOf(Category::Index)) throw;
      entries_ = &none_;
    }
    return *entries_;
  }

  Converter converter;

 private:
  Repo& repo_;
  const Entries* entries_ = nullptr;
  const Entries none_;
};

struct JobRules final : Resource {
  size_t nativeSize() const override { return 0; }

  std::mutex mutex;
  std::map<Repo*, HandleRules> byHandle;
};

HandleRules& rulesOf(Repo& repo) {
  auto& job = stateOfCall<JobRules>();
  const std::lock_guard lock(job.mutex);
  return job.byHandle.try_emplace(&repo, repo).first->second;
}

}  // namespace

Converter& converterOf(Repo& repo) {
  return rulesOf(repo).converter;
}

Bytes storedForm(Repo& repo, const std::string& path, Bytes content, bool onlyLooks) {
  HandleRules& rules = rulesOf(repo);
  const auto staged = [&] { return stagedContent(repo, rules.entries(), path); };
  return rules.converter.of(path).toStored(std::move(content), {staged, onlyLooks});
}

}  // namespace craggy
