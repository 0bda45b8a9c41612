#include "runtime/repository.h"

#include "platform/error.h"

namespace craggy {
namespace {

constexpr size_t kMostIdleHandles = 32;
/** libgit2's part, and what the handle knows of packs and references. */
constexpr size_t kBytesPerHandle = 32 << 10;

}  // namespace

void failClosed() {
  fail(Code::Closed, Category::Repository, "the repository is closed");
}

void Repo::adopt(std::shared_ptr<const RepoSource> source) {
  handle_ = source->open();
  location_ = source->location();
  prepared_ = false;
  const std::lock_guard lock(owner_.mutex_);
  owner_.source_ = std::move(source);
}

bool Repo::isOpen() const {
  const std::lock_guard lock(owner_.mutex_);
  return owner_.source_ != nullptr;
}

bool Repo::isPrimary() const {
  const std::lock_guard lock(owner_.mutex_);
  return this == owner_.primary_.get();
}

platform::SharingScope Repo::shareNewFiles() {
  return platform::SharingScope([this](const std::string& path) {
    std::unique_lock lock(owner_.mutex_);
    const std::shared_ptr<const RepoSource> source = owner_.source_;
    lock.unlock();
    return source ? source->sharingAt(*this, path) : std::nullopt;
  });
}

void Repo::prepare() {
  std::shared_ptr<const RepoSource> source;
  {
    const std::lock_guard lock(owner_.mutex_);
    source = owner_.source_;
  }
  if (!source) fail(Code::Invalid, Category::Repository, "this needs a repository");
  if (!handle_) {
    location_ = source->location();
    handle_ = source->open();
  }
  prepared_ = true;  // The source uses this handle.
  try {
    source->prepare(*this);
  } catch (...) {
    prepared_ = false;
    throw;
  }
}

std::shared_ptr<Repo> Repository::lease(bool primary,
                                        std::shared_ptr<const RepoSettings> settings) {
  std::unique_lock lock(mutex_);
  if (closed_) failClosed();
  std::shared_ptr<Repo> repo;
  if (primary) {
    if (!primary_) primary_ = std::make_shared<Repo>(*this);
    repo = primary_;
  } else {
    std::shared_ptr<Repo> taken = takeIdle();
    lock.unlock();
    Repo* const lent = taken.get();
    repo.reset(lent,
               [this, taken = std::move(taken)](Repo*) mutable { giveBack(std::move(taken)); });
  }
  repo->settings_ = std::move(settings);
  repo->prepared_ = false;
  return repo;
}

std::shared_ptr<Repo> Repository::takeIdle() {
  while (!idle_.empty()) {
    std::shared_ptr<Repo> repo = idle_.back()->take();
    idle_.pop_back();
    if (repo) return repo;
  }
  return std::make_shared<Repo>(*this);
}

void Repository::giveBack(std::shared_ptr<Repo> repo) noexcept {
  try {
    auto kept = std::make_unique<Kept<Repo>>();
    const size_t bytes = kBytesPerHandle + repo->locals_.memory();
    kept->put(std::move(repo), bytes);
    const std::lock_guard lock(mutex_);
    if (!closed_ && idle_.size() < kMostIdleHandles) idle_.push_back(std::move(kept));
  } catch (const std::bad_alloc&) {
    return;  // The next job opens another.
  }
}

void Repository::dropIdleHandles() {
  std::unique_lock lock(mutex_);
  const auto dropped = std::exchange(idle_, {});
  lock.unlock();
}

void Repository::close() {
  std::vector<std::shared_ptr<ResourceSlot>> slots;
  std::unique_lock lock(mutex_);
  closed_ = true;
  slots.reserve(slots_.size());
  for (const auto& [key, weak] : slots_) slots.push_back(weak.lock());
  lock.unlock();
  for (const auto& slot : slots) {
    if (slot) slot->free();
  }
  lock.lock();
  const auto dropped = std::make_tuple(std::exchange(primary_, {}), std::exchange(idle_, {}),
                                       std::exchange(shared_, {}));
  lock.unlock();
}

std::shared_ptr<const RepoSettings> Repository::settings() {
  const std::lock_guard lock(mutex_);
  return settings_;
}

void Repository::setSettings(RepoSettings settings) {
  const std::lock_guard lock(mutex_);
  settings_ = std::make_shared<RepoSettings>(std::move(settings));
}

std::shared_ptr<ResourceSlot> Repository::keep(const std::shared_ptr<Repository>& owner,
                                               std::unique_ptr<Resource> resource) {
  auto slot = std::make_shared<ResourceSlot>(owner, std::move(resource));
  const std::lock_guard lock(owner->mutex_);
  owner->slots_.emplace(slot.get(), slot);
  return slot;
}

ResourceSlot::ResourceSlot(std::shared_ptr<Repository> owner, std::unique_ptr<Resource> content)
    : owner(std::move(owner)), content(std::move(content)), size(this->content->nativeSize()) {}

ResourceSlot::~ResourceSlot() {
  content.reset();
  const std::lock_guard lock(owner->mutex_);
  owner->slots_.erase(this);
}

void ResourceSlot::free() {
  const std::lock_guard lock(mutex);
  content.reset();
  size = 0;
}

}  // namespace craggy
