#include "config/config_layers.h"

#include <algorithm>
#include <charconv>
#include <cstdlib>

#include "config_entry.h"
#include "libgit2/owned.h"
#include "platform/error.h"

namespace craggy {
namespace {

using compat::BackendEntry;
using SharedLayer = std::shared_ptr<const ConfigLayer>;

/** An entry may outlive its backend, and so keeps the text that it points to. */
struct HeldEntry : BackendEntry {
  SharedLayer layer;

  static BackendEntry* make(const SharedLayer& layer, const LayerEntry& entry,
                            git_config_level_t level) {
    const auto release = [](BackendEntry* self) { delete static_cast<HeldEntry*>(self); };
    const char* value = entry.value ? entry.value->c_str() : nullptr;
    return new HeldEntry{compat::backendEntry(entry.name.c_str(), value, level, release), layer};
  }
};

struct LayerIterator : git_config_iterator {
  SharedLayer layer;
  git_config_level_t level;
  size_t at = 0;
  BackendEntry current{};

  static int onNext(BackendEntry** next, git_config_iterator* iterator) {
    auto& self = *static_cast<LayerIterator*>(iterator);
    if (self.at == self.layer->size()) return GIT_ITEROVER;
    const auto& [name, value] = (*self.layer)[self.at++];
    self.current = compat::backendEntry(name.c_str(), value ? value->c_str() : nullptr, self.level,
                                        [](BackendEntry*) {});
    *next = &self.current;
    return 0;
  }
};

struct LayerBackend : git_config_backend {
  explicit LayerBackend(SharedLayer entries) : git_config_backend{}, layer(std::move(entries)) {
    version = GIT_CONFIG_BACKEND_VERSION;
    readonly = 1;
    open = [](git_config_backend* self, git_config_level_t given, const git_repository*) {
      of(self).level = given;
      return 0;
    };
    get = onGet;
    iterator = onIterate;
    snapshot = [](git_config_backend** copy, git_config_backend* self) {
      return guard([&] { *copy = new LayerBackend(of(self).layer); });
    };
    const auto refuse = [](git_config_backend*, auto...) {
      return guard([] { fail(Code::ReadOnly, Category::Config, "these settings are read-only"); });
    };
    set = refuse;
    set_multivar = refuse;
    del = refuse;
    del_multivar = refuse;
    lock = refuse;
    unlock = refuse;
    free = [](git_config_backend* self) { delete &of(self); };
  }

  static LayerBackend& of(git_config_backend* self) { return *static_cast<LayerBackend*>(self); }

  static int onGet(git_config_backend* backend, const char* key, BackendEntry** result) {
    const LayerBackend& self = of(backend);
    const auto last = std::find_if(self.layer->rbegin(), self.layer->rend(),
                                   [&](const LayerEntry& entry) { return entry.name == key; });
    if (last == self.layer->rend()) return GIT_ENOTFOUND;
    return guard([&] { *result = HeldEntry::make(self.layer, *last, self.level); });
  }

  static int onIterate(git_config_iterator** result, git_config_backend* backend) {
    return guard([&] {
      const auto release = [](git_config_iterator* self) {
        delete static_cast<LayerIterator*>(self);
      };
      *result = new LayerIterator{
          {backend, 0, LayerIterator::onNext, release}, of(backend).layer, of(backend).level};
    });
  }

  SharedLayer layer;
  git_config_level_t level{};
};

/** Nothing if it is not a key. */
std::optional<std::string> canonicalKey(std::string key) {
  const size_t first = key.find('.');
  const size_t last = key.rfind('.');
  if (first == key.npos || first == 0 || last + 1 == key.size()) return std::nullopt;
  for (size_t at = 0; at < key.size(); at++) {
    char& c = key[at];
    if (at >= first && at <= last && c != '\n') continue;
    if (c >= 'A' && c <= 'Z') c += 'a' - 'A';
    const bool mayFollow = at != last + 1 && (c == '-' || (c >= '0' && c <= '9'));
    if ((c < 'a' || c > 'z') && !mayFollow) return std::nullopt;
  }
  return key;
}

struct CommandSettings {
  ConfigLayer entries;
  std::string problem;
};

CommandSettings settingsInEnvironment() {
  const char* given = std::getenv("GIT_CONFIG_COUNT");
  const std::string_view text = given && *given ? given : "0";
  size_t count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (error != std::errc() || *end != '\0') return {.problem = "GIT_CONFIG_COUNT is not a count"};
  CommandSettings settings;
  for (size_t at = 0; at < count; at++) {
    const std::string keyName = "GIT_CONFIG_KEY_" + std::to_string(at);
    const std::string valueName = "GIT_CONFIG_VALUE_" + std::to_string(at);
    const char* key = std::getenv(keyName.c_str());
    const char* value = std::getenv(valueName.c_str());
    if (!key || !value) return {.problem = (key ? valueName : keyName) + " is not set"};
    const auto name = canonicalKey(key);
    if (!name) return {.problem = keyName + " is not a key such as 'section.name'"};
    settings.entries.push_back({*name, value});
  }
  return settings;
}

const CommandSettings& commandSettings() {
  // Never destroyed: jobs still run while the process exits.
  static const auto* const settings = new CommandSettings(settingsInEnvironment());
  return *settings;
}

}  // namespace

void setLayer(git_config* config, int level, ConfigLayer entries) {
  auto backend =
      std::make_unique<LayerBackend>(std::make_shared<const ConfigLayer>(std::move(entries)));
  const auto typed = static_cast<git_config_level_t>(level);
  check(git_config_add_backend(config, backend.get(), typed, nullptr, 1));
  static_cast<void>(backend.release());  // NOLINT(bugprone-unused-return-value): libgit2 frees it.
}

Owned<git_config> openWorktreeFile(git_repository* repo, git_config* config) {
  int isOn = 0;
  found(git_config_get_bool(&isOn, config, "extensions.worktreeConfig"));
  if (isOn == 0) return nullptr;
  const std::string path = git_repository_path(repo) + std::string("config.worktree");
  Owned<git_config> own;
  check(git_config_new(out(own)));
  check(git_config_add_file_ondisk(own.get(), path.c_str(), GIT_CONFIG_LEVEL_LOCAL, repo, 0));
  return own;
}

ConfigLayer layerOf(git_config* config) {
  ConfigLayer layer;
  Owned<git_config_iterator> iterator;
  check(git_config_iterator_new(out(iterator), config));
  for (git_config_entry* entry = nullptr; more(git_config_next(&entry, iterator.get()));) {
    layer.push_back({entry->name});
    if (entry->value) layer.back().value = entry->value;
  }
  return layer;
}

void addCommandLayer(git_config* config) {
  const auto& [entries, problem] = commandSettings();
  if (!problem.empty()) fail(Code::Invalid, Category::Config, problem);
  if (!entries.empty()) setLayer(config, kCommandLevel, entries);
}

void readCommandLayer() {
  commandSettings();
}

}  // namespace craggy
