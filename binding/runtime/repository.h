// One open repository: its pool of libgit2 handles, its ordered lane, and its resources.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "runtime/cache_budget.h"
#include "runtime/repo.h"
#include "runtime/resource.h"
#include "runtime/thread_pool.h"

namespace craggy {

/** The place of a Resource, which outlives it when it is freed early. */
struct ResourceSlot {
  ResourceSlot(std::shared_ptr<Repository> owner, std::unique_ptr<Resource> content);
  ~ResourceSlot();
  void free();

  const std::shared_ptr<Repository> owner;
  std::mutex mutex;
  std::unique_ptr<Resource> content;
  std::atomic<size_t> size;
  /** What the garbage collector was last told. JavaScript's thread only. */
  size_t reportedSize = 0;
};

/** Starts without a location, which suits work that needs no repository; see `Repo::adopt`. */
class Repository {
 public:
  /** A handle for one job: the primary one for the ordered queue, else one from the pool. */
  std::shared_ptr<Repo> lease(bool primary, std::shared_ptr<const RepoSettings> settings);

  void dropIdleHandles();

  /** Frees the resources and the handles. No job may be running. */
  void close();

  /** State that all threads share until the repository closes. `T` does its own locking. */
  template <class T>
  T& shared() {
    const std::lock_guard lock(mutex_);
    return shared_.get<T>();
  }

  std::shared_ptr<const RepoSettings> settings();
  void setSettings(RepoSettings settings);
  Lane& lane() { return *lane_; }

  static std::shared_ptr<ResourceSlot> keep(const std::shared_ptr<Repository>& owner,
                                            std::unique_ptr<Resource> resource);

 private:
  friend class Repo;
  friend struct ResourceSlot;
  void giveBack(std::shared_ptr<Repo> repo) noexcept;
  std::shared_ptr<Repo> takeIdle();

  std::mutex mutex_;
  std::shared_ptr<const RepoSource> source_;
  std::shared_ptr<const RepoSettings> settings_ = std::make_shared<RepoSettings>();
  std::shared_ptr<Lane> lane_ = std::make_shared<Lane>();
  std::shared_ptr<Repo> primary_;
  /** The last was used last. */
  std::vector<std::unique_ptr<Kept<Repo>>> idle_;
  std::unordered_map<const ResourceSlot*, std::weak_ptr<ResourceSlot>> slots_;
  Attachments shared_;
  bool closed_ = false;
};

[[noreturn]] void failClosed();

}  // namespace craggy
