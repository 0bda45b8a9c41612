// Registers the operations.
#include <napi.h>

#include "libgit2/library.h"
#include "runtime/entry.h"

namespace craggy {

// Each file that has operations ends in a function that adds them.
#define ADD(name)      \
  void name(Exports&); \
  name(exports)

static void registerAll(Exports& exports) {
  startLibgit2();
  // config/
  ADD(registerConfigFiles);
  ADD(registerTrust);
  ADD(registerRefusals);
  // odb/
  ADD(registerBlobs);
  ADD(registerObjects);
  ADD(registerTrees);
  // refs/
  ADD(registerBranches);
  ADD(registerRefOperations);
  ADD(registerRefs);
  // repository/
  ADD(registerOpen);
  ADD(registerGitFiles);
  // filters/
  ADD(registerBlobWriting);
  // diff/
  ADD(registerDiff);
  // history/
  ADD(registerBlame);
  ADD(registerGraphWriter);
  ADD(registerQueries);
  ADD(registerWalk);
  // merge/
  ADD(registerFileMerges);
  // pack/
  ADD(registerFsck);
  ADD(registerPacks);
  ADD(registerUpkeep);
  // worktree/
  ADD(registerStatus);
  ADD(registerWatch);
  // commands/
  ADD(registerAdding);
  ADD(registerAnnotations);
  ADD(registerApply);
  ADD(registerBranchMerges);
  ADD(registerBranchSwitching);
  ADD(registerCleaning);
  ADD(registerCommits);
  ADD(registerCommitting);
  ADD(registerDescribe);
  ADD(registerIndex);
  ADD(registerMoving);
  ADD(registerPathRules);
  ADD(registerRemoving);
  ADD(registerRestoring);
  ADD(registerSettings);
  ADD(registerSparseCheckout);
  ADD(registerStashes);
  ADD(registerSubmodules);
  ADD(registerSwitching);
  ADD(registerCherrypick);
  ADD(registerRebase);
  ADD(registerRebasePlans);
  ADD(registerRebaseBeginning);
  ADD(registerPicksPlans);
  ADD(registerSequenceRunning);
  ADD(registerResuming);
  ADD(registerMails);
  ADD(registerTreeMerges);
  // forge/
  ADD(registerArchive);
  ADD(registerContentIds);
  ADD(registerRangeDiff);
  ADD(registerSurvey);
  ADD(registerWhitespaceCheck);
  ADD(registerForgeFiles);
  ADD(registerForgeMerges);
  ADD(registerGrep);
  ADD(registerPages);
  ADD(registerRewriting);
  // serve/
  ADD(registerAdvertisements);
  ADD(registerArchiveRoot);
  ADD(registerLargeFiles);
  ADD(registerPushRules);
  ADD(registerReceiving);
  ADD(registerUploads);
  // remote/
  ADD(registerNegotiation);
  ADD(registerRefMoves);
  ADD(registerRemoteSettings);
  ADD(registerTransfers);
  // backend/
  ADD(registerCache);
  ADD(registerSmallPacks);
}

}  // namespace craggy

NAPI_MODULE_INIT() {
  craggy::defineAddon(env, exports, craggy::registerAll);
  return exports;
}
