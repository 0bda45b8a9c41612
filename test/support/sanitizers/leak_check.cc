// An addon that looks for leaks whenever it is loaded. jest kills its workers, so the check that
// LeakSanitizer makes at exit would not run in them.
#include <node_api.h>
#include <sanitizer/lsan_interface.h>

NAPI_MODULE_INIT() {
  napi_value leaked = nullptr;
  napi_get_boolean(env, __lsan_do_recoverable_leak_check() != 0, &leaked);
  napi_set_named_property(env, exports, "leaked", leaked);
  return exports;
}
