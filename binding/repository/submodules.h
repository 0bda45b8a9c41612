// What .gitmodules says, and the way into another repository inside the work tree.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>

#include "runtime/choice.h"
#include "runtime/repo.h"

namespace craggy {

/** Each ignores more than the one before. */
enum class SubmoduleIgnore { none, untracked, dirty, all };
constexpr Choice<SubmoduleIgnore> kSubmoduleIgnores[] = {{"none", SubmoduleIgnore::none},
                                                         {"untracked", SubmoduleIgnore::untracked},
                                                         {"dirty", SubmoduleIgnore::dirty},
                                                         {"all", SubmoduleIgnore::all}};

/** A name becomes a path below `.git/modules`. */
bool isSafeSubmoduleName(std::string_view name);

/** The work tree's file. As in git, it includes no other. */
class Gitmodules {
 public:
  explicit Gitmodules(Repo& repo);

  /** `variable` is in lower case. The repository's configuration overrides the file. */
  std::optional<std::string> rule(const std::string& name, const std::string& variable) const;
  /** `usual` is for where no setting says. */
  SubmoduleIgnore ignoreRuleAt(const std::string& path,
                               SubmoduleIgnore usual = SubmoduleIgnore::none) const;

  /** By name, and then by variable. A name that git would skip as unsafe is left out. */
  std::map<std::string, std::map<std::string, std::string>> sections;
  std::map<std::string, std::string> namesByPath;
  bool triesToInclude = false;

 private:
  Repo& repo_;
};

/** Opens the repository that a folder holds, for the length of `use`. False if it holds none. */
bool withSubmodule(const std::string& folder, const std::function<void(Repo&)>& use);

/** The same for the submodule at a path. If that is not checked out, `.git/modules` may have it. */
bool withSubmoduleAt(Repo& outer, const std::string& path, const std::function<void(Repo&)>& use);

/** Whether git takes the folder for another repository. */
bool holdsRepository(const std::string& folder);

/** Whether `extensions.submodulePathConfig` has each submodule's git directory named by a setting.
 */
bool recordsGitDirs(Repo& outer);
/** What that setting says, if it counts. */
std::optional<std::string> recordedGitDir(Repo& outer, const std::string& name);

}  // namespace craggy
