#include "libgit2/config_backend.h"

#include <algorithm>

#include "config_entry.h"
#include "libgit2/owned.h"
// After them, since this header needs the others.

namespace craggy {
namespace {

using compat::BackendEntry;

BackendEntry lent(const ConfigEntry& entry, void (*release)(BackendEntry*)) {
  // A key without `=` means true. In places libgit2 crashes on the null that would stand for it.
  const char* value = entry.value ? entry.value->c_str() : "true";
  return compat::backendEntry(entry.name.c_str(), value, GIT_CONFIG_LEVEL_LOCAL, release);
}

/** An entry may outlive its backend, and so keeps the text that it points to. */
struct HeldEntry : BackendEntry {
  SharedEntries entries;
};

struct EntryIterator : git_config_iterator {
  SharedEntries entries;
  size_t at = 0;
  BackendEntry current{};

  static int onNext(BackendEntry** next, git_config_iterator* iterator) {
    auto& self = *static_cast<EntryIterator*>(iterator);
    if (self.at == self.entries->size()) return GIT_ITEROVER;
    self.current = lent((*self.entries)[self.at++], [](BackendEntry*) {});
    *next = &self.current;
    return 0;
  }
};

struct ConfigBackend : git_config_backend {
  explicit ConfigBackend(std::function<SharedEntries()> given)
      : git_config_backend{}, current(std::move(given)) {
    version = GIT_CONFIG_BACKEND_VERSION;
    readonly = 1;
    open = [](git_config_backend*, git_config_level_t, const git_repository*) { return 0; };
    get = onGet;
    iterator = onIterate;
    snapshot = [](git_config_backend** copy, git_config_backend* self) {
      return guard([&] { *copy = new ConfigBackend([all = of(self).current()] { return all; }); });
    };
    const auto refuse = [](git_config_backend*, auto...) {
      return guard([] { fail(Code::ReadOnly, Category::Config, "libgit2 may write no setting"); });
    };
    set = refuse;
    set_multivar = refuse;
    del = refuse;
    del_multivar = refuse;
    lock = refuse;
    unlock = refuse;
    free = [](git_config_backend* self) { delete &of(self); };
  }

  static ConfigBackend& of(git_config_backend* self) { return *static_cast<ConfigBackend*>(self); }

  static int onGet(git_config_backend* self, const char* key, BackendEntry** result) {
    return guard([&]() -> int {
      const SharedEntries all = of(self).current();
      const auto last = std::find_if(all->rbegin(), all->rend(),
                                     [&](const ConfigEntry& entry) { return entry.name == key; });
      if (last == all->rend()) return GIT_ENOTFOUND;
      const auto release = [](BackendEntry* entry) { delete static_cast<HeldEntry*>(entry); };
      *result = new HeldEntry{lent(*last, release), all};
      return 0;
    });
  }

  static int onIterate(git_config_iterator** result, git_config_backend* self) {
    return guard([&] {
      const auto release = [](git_config_iterator* it) { delete static_cast<EntryIterator*>(it); };
      *result = new EntryIterator{{self, 0, EntryIterator::onNext, release}, of(self).current()};
    });
  }

  std::function<SharedEntries()> current;
};

}  // namespace

void lendConfig(git_repository* handle, std::function<SharedEntries()> current) {
  Owned<git_config> config;
  check(git_config_new(out(config)));
  auto backend = std::make_unique<ConfigBackend>(std::move(current));
  check(git_config_add_backend(config.get(), backend.get(), GIT_CONFIG_LEVEL_LOCAL, nullptr, 0));
  static_cast<void>(backend.release());  // NOLINT(bugprone-unused-return-value): libgit2 frees it.
  check(git_repository_set_config(handle, config.get()));
}

void dropCachedSettings(git_repository* handle) {
  Owned<git_config> config;
  check(git_repository_config(out(config), handle));
  check(git_repository_set_config(handle, config.get()));
}

}  // namespace craggy
