#pragma once

#include "runtime/exports.h"

namespace craggy {

void registerAnnotations(Exports& exports);
void registerConfigFiles(Exports& exports);
void registerPathRules(Exports& exports);
void registerSettings(Exports& exports);
void registerSubmodules(Exports& exports);

/** Adds the operations of this folder. */
inline void registerConfig(Exports& exports) {
  registerAnnotations(exports);
  registerConfigFiles(exports);
  registerPathRules(exports);
  registerSettings(exports);
  registerSubmodules(exports);
}

}  // namespace craggy
