// A reference and what it holds.
#pragma once

#include <optional>
#include <string>

#include "format/oid.h"

namespace craggy {

struct Ref {
  std::string name;
  /** Nothing for a symbolic reference that leads nowhere, or that has not been followed. */
  std::optional<Oid> oid;
  std::optional<std::string> symbolicTarget;

  void describe(auto& field) {
    field("name", name);
    field("oid", oid);
    field("symbolicTarget", symbolicTarget);
  }
};

}  // namespace craggy
