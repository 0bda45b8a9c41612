// The objects that a repository needs, with all that they reach.
#pragma once

#include <functional>
#include <string>

#include "format/oid.h"
#include "runtime/repo.h"

namespace craggy {

struct Root {
  enum class Kind : uint8_t {
    /** By a reference, in any namespace or work tree. */
    named,
    logged,
    staged,
    /** By a command that is under way, or by an index that can do without it. */
    remembered,
  };

  Oid oid;
  Kind kind;
  std::string_view ref = {};
};

/** A reference or an index that cannot be read. */
struct Damage {
  std::string ref;
  /** An id of git-fsck(1), or one like them. */
  const char* problem;
  std::string message;
};

void visitRoots(Repo& repo, const std::function<void(const Root&)>& visit,
                const std::function<void(const Damage&)>& onDamage);

}  // namespace craggy
