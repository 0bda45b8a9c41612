#include "diff/compare.h"
#include "diff/topics.h"

namespace craggy {

void registerDiff(Exports& exports) {
  exports.longRead("diffTrees", diffTrees);
  exports.ordered("diffTreeToWorkdir", diffTreeToWorkdir);
}

}  // namespace craggy
