// Registers the operations.
#include <napi.h>

#include "apply/topics.h"
#include "backend/topics.h"
#include "config/topics.h"
#include "diff/topics.h"
#include "forge/reading/topics.h"
#include "forge/writing/topics.h"
#include "git/library.h"
#include "git/topics.h"
#include "history/topics.h"
#include "merge/topics.h"
#include "porcelain/topics.h"
#include "remote/topics.h"
#include "runtime/entry.h"
#include "serve/topics.h"
#include "staging/topics.h"

namespace craggy {
namespace {

void registerAll(Exports& exports) {
  startLibgit2();
  registerOpen(exports);
  registerObjects(exports);
  registerBlobs(exports);
  registerTrees(exports);
  registerCommits(exports);
  registerRefs(exports);
  registerRefOperations(exports);
  registerBranches(exports);
  registerTrust(exports);
  registerHistory(exports);
  registerDiff(exports);
  registerApply(exports);
  registerStaging(exports);
  registerMerge(exports);
  registerPorcelain(exports);
  registerConfig(exports);
  registerRemote(exports);
  registerServe(exports);
  registerBackend(exports);
  registerForgeReading(exports);
  registerForgeWriting(exports);
}

}  // namespace
}  // namespace craggy

NAPI_MODULE_INIT() {
  craggy::defineAddon(env, exports, craggy::registerAll);
  return exports;
}
