// Carries out reference updates on a backend, when the repository is only its cache.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "refs/ref_updates.h"

namespace craggy {

/** A folder with this file is a cache. lib/backend/cache-folder.ts makes it. */
constexpr std::string_view kCacheMark = "craggy-cache";

/** A value is what a reference's file holds: an id, or `ref: NAME`. Nothing stands for absence. */
struct SharedChange {
  std::string name;
  std::optional<std::string> from;
  std::optional<std::string> to;

  void describe(auto& field) {
    field("name", name);
    field("from", from);
    field("to", to);
  }
};

/** Sends every later update of this open repository to JavaScript. */
void useBackend(Repo& repo);

/** Whether its updates go to a backend. Throws for a cache that was opened without one. */
bool hasBackend(Repo& repo);

/** A store that reads `cache`, and offers what is committed to the backend. */
std::unique_ptr<RefStore> backendStoreOver(RefStore& cache);

/** Whether a backend can hold a reference of this name. */
bool isSharedName(const std::string& name);

std::optional<std::string> sharedValueOf(const std::optional<Ref>& ref);

}  // namespace craggy
