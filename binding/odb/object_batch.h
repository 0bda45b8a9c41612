// Many objects in a few buffers, which lib/git/objects/batch.ts takes apart.
#pragma once

#include <string>
#include <vector>

#include "format/object.h"
#include "runtime/repo.h"

namespace craggy {

/** Each record is a type letter (c, t, b, or g for a tag), the id, a size, and the data. */
class ObjectBatch {
 public:
  void add(const Object& object);
  std::vector<Bytes> finish();

 private:
  std::vector<Bytes> buffers_;
  std::string current_;
};

/** Reads objects on all spare cores. One whose `data` is there already is left as it is.
 * Unless they are known to be commits, the size of each is checked first. */
std::vector<Bytes> readBatch(Repo& repo, std::vector<Object> objects, bool areCommits = true);

}  // namespace craggy
