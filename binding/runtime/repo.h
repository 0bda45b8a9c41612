// What an operation sees of a repository: one libgit2 handle, which is its own while it runs.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "platform/sharing.h"
#include "runtime/location.h"

struct git_repository;

namespace craggy {

class Repo;
class Repository;

/** What JavaScript can set on a repository. A job keeps the values of the moment of its call. */
struct RepoSettings {
  std::optional<std::string> ns;
  std::optional<std::string> identName;
  std::optional<std::string> identEmail;
  std::optional<std::string> workdir;
  /** An ordered job that ends with missing objects holds its lane, until JavaScript releases it. */
  bool holdsLane = false;
  /** An ordered job goes before those that wait, even on a held lane. */
  bool overtakes = false;
  /** The job has JavaScript run hooks: see config/job_hooks.h. */
  bool runsHooks = false;
  /** The `env` option, as NAME=value. */
  std::optional<std::vector<std::string>> environment;
  /** The `config` option, as GIT_CONFIG_PARAMETERS spells it. */
  std::string configParameters;

  bool operator==(const RepoSettings&) const = default;
  void describe(auto& field) {
    field("namespace", ns);
    field("identName", identName);
    field("identEmail", identEmail);
    field("workdir", workdir);
    field("holdsLane", holdsLane);
    field("overtakes", overtakes);
    field("runsHooks", runsHooks);
    field("environment", environment);
    field("configParameters", configParameters);
  }
};

/** Those of the call that this thread works for, and so also for the submodules that it opens. */
const RepoSettings& callSettings();

/** Where a repository's handles come from. Used by many threads at once. */
class RepoSource {
 public:
  virtual ~RepoSource() = default;
  virtual const Location& location() const = 0;
  virtual std::shared_ptr<git_repository> open() const = 0;
  /** Brings a handle up to date with the settings and the disk, once for each job. */
  virtual void prepare(Repo& repo) const = 0;
  /** The permissions for a new file or folder, if it is one of the repository's. */
  virtual std::optional<platform::Sharing> sharingAt(Repo& repo, const std::string& path) const = 0;
};

/** At most one value of each type, made when first asked for. */
class Attachments {
 public:
  template <class T>
  T& get() {
    static char key;
    for (const auto& [known, value] : values_) {
      if (known == &key) return *static_cast<T*>(value.get());
    }
    const auto value = std::make_shared<T>();
    values_.emplace_back(&key, value);
    if constexpr (requires { value->memory(); })
      gauges_.emplace_back([measured = value.get()] { return measured->memory(); });
    return *value;
  }

  /** The bytes of those that have a method of this name, which any that can grow large must. */
  size_t memory() const {
    size_t bytes = 0;
    for (const auto& gauge : gauges_) bytes += gauge();
    return bytes;
  }

 private:
  std::vector<std::pair<const void*, std::shared_ptr<void>>> values_;
  std::vector<std::function<size_t()>> gauges_;
};

class Repo {
 public:
  explicit Repo(Repository& owner) : owner_(owner) {}

  /** The handle, opened and prepared on first use. */
  operator git_repository*() {
    ensurePrepared();
    return handle_.get();
  }
  void ensurePrepared() {
    if (!prepared_) prepare();
  }

  /** With the work tree that this job's settings name, if they name one. */
  const Location& location() {
    ensurePrepared();
    return location_;
  }
  /** Each has a final slash. */
  const std::string& gitDir() { return location().path; }
  const std::string& commonDir() { return location().commonPath; }
  const std::optional<std::string>& workTree() { return location().workdir; }
  ObjectFormat objectFormat() { return location().objectFormat; }
  /** False in a job that needs no repository. */
  bool isOpen() const;
  /** For the source, while it prepares. */
  void useWorkTree(std::string folder) { location_.workdir = std::move(folder); }

  Repository& owner() const { return owner_; }
  const RepoSettings& settings() const { return *settings_; }
  /** True on the ordered queue. */
  bool isPrimary() const;

  /** State that lasts as long as this handle, and that only one thread uses at a time. */
  template <class T>
  T& local() {
    return locals_.get<T>();
  }

  /** What the source holds for an ordered job, until that ends. */
  std::shared_ptr<void> jobHold;

  /** While it lives, what this thread creates in the repository obeys core.sharedRepository. */
  platform::SharingScope shareNewFiles();

  /** Makes this the first handle of a repository that was not open. */
  void adopt(std::shared_ptr<const RepoSource> source);

 private:
  friend class Repository;
  void prepare();

  Repository& owner_;
  std::shared_ptr<git_repository> handle_;
  Location location_;
  Attachments locals_;
  std::shared_ptr<const RepoSettings> settings_;
  bool prepared_ = false;
};

}  // namespace craggy
