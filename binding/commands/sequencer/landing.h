// Putting on disk what a sequence has worked out in memory. It is written down before it is done,
// so that whatever a kill cuts short can be done again.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "config/identity.h"
#include "worktree/checkout.h"

namespace craggy {

struct HeadMove {
  Oid to{};
  /** For the reflog. */
  std::string message;
};

/** Its parts are carried out in the order in which they stand here. */
struct Landing {
  /** The command's folder in the git directory, such as `rebase-merge`. */
  std::string folder;
  /** If there are any, the folder is new, and appears at once with these files in it. */
  std::map<std::string, std::string> founding;

  /** The tree that the index has, and the one that it and the files are to have. */
  Oid baseline{};
  Oid tree{};
  std::vector<IndexEntry> stages;

  /** Where HEAD is. Zeros on an unborn branch. */
  Oid head{};
  /** Else HEAD's branch moves. */
  bool detaches = false;
  std::vector<HeadMove> moves;

  /** By their paths in the git directory. Nothing removes one. */
  std::map<std::string, std::optional<std::string>> files;
  std::map<std::string, std::optional<Oid>> stateRefs;
  bool removesFolder = false;

  /** Whether the command then waits for the user. */
  bool stops = false;

  void put(const std::string& name, std::optional<std::string> content) {
    files[folder + "/" + name] = std::move(content);
  }
};

/** Throws `Blocked` before any change. Once it has begun, an abort does not stop it. */
void land(Repo& repo, const Landing& landing, CheckoutOptions& checkout, const Identity& who);

/** Only the files and the references that say what is under way. */
void writeLandingState(Repo& repo, const Landing& landing);

bool hasUnfinishedLanding(Repo& repo, const std::string& folder);
/** Completes a landing that was cut short. True if there was one, and it ends in a stop. */
bool completeLanding(Repo& repo, const std::string& folder, bool keepsFolder, const Identity& who);

/** Each in one step, so that git never finds half of a state. */
void createStateFolder(Repo& repo, const std::string& folder,
                       const std::map<std::string, std::string>& files);
void removeStateFolder(Repo& repo, const std::string& folder);

}  // namespace craggy
