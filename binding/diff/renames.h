// The one search for where files came from. libgit2 scores likeness in another way than git.
#pragma once

#include <functional>

#include "diff/fingerprint.h"

namespace craggy {

struct RenameRules {
  bool copies = false;
  /** In percent. */
  int renameThreshold = 50;
  int copyThreshold = 50;
  /** No more pairs are compared than the square of this. 0 is no limit. */
  uint64_t limit = 0;
  Fingerprint::Blanks blanks = Fingerprint::Blanks::count;
  /** For blobs that no other handle can read. */
  bool usesOneHandle = false;
};

/** A file that content may have come from, or gone to. */
struct RenameCandidate {
  DeltaFile file;
  /** The caller's own number for it. */
  size_t at = 0;
  /** For a source: it is no longer there, so one of its targets is a rename. */
  bool isGone = true;
  /** For a source: false pairs it only with an identical file. */
  bool isWorthReading = true;
  /** For a source, how many targets it has. */
  size_t uses = 0;
  /** For a target. */
  RenameCandidate* source = nullptr;
  int score = 0;
  std::optional<Fingerprint> fingerprint;
};

/** Fill in the candidates, and `run`. A caller that learns from each step takes them one by one. */
class RenameSearch {
 public:
  /** For a source whose name is not unique, the path where it probably went. */
  using Guess = std::function<std::optional<std::string>(const std::string& path)>;

  RenameSearch(Repo& repo, const RenameRules& rules) : repo_(repo), rules_(rules) {}

  void run() {
    matchIdentical();
    if (!rules_.copies) matchByName();
    matchSimilar();
  }
  void matchIdentical();
  /** As in git, a file that kept its name needs only to be fairly alike, not the most alike. */
  void matchByName(const Guess& guess = nullptr);
  /** Past the limit it does nothing, and gives a limit that would do. Else 0. */
  size_t matchSimilar();

  std::vector<RenameCandidate> sources;
  std::vector<RenameCandidate> targets;

 private:
  using Candidates = std::vector<RenameCandidate*>;

  Candidates unmatched(std::vector<RenameCandidate>& all) const;
  void forEach(const Candidates& candidates,
               const std::function<void(Repo&, RenameCandidate&)>& body);
  void fingerprint(const Candidates& from, const Candidates& to, int least);

  Repo& repo_;
  RenameRules rules_;
};

}  // namespace craggy
