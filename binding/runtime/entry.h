// The functions that JavaScript calls directly. lib/native/addon.ts describes them.
#pragma once

#include "runtime/exports.h"

namespace craggy {

/** Fills the module's exports: the runtime's functions, and what `registerAll` adds. */
void defineAddon(napi_env__* env, JsValue exports, void (*registerAll)(Exports&));

}  // namespace craggy
