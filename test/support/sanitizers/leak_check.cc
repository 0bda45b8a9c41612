// An addon with one function, which looks for leaks. jest kills its workers, so the check that
// LeakSanitizer makes at exit would not run in them.
#include <node_api.h>
#include <sanitizer/lsan_interface.h>

#include <array>

namespace {

void reportTo(napi_env env, napi_value path) {
  std::array<char, 4096> text{};
  napi_get_value_string_utf8(env, path, text.data(), text.size(), nullptr);
  __sanitizer_set_report_path(text.data());
}

/** Takes where this look's report goes, and where those after it go. */
napi_value hasLeaked(napi_env env, napi_callback_info info) {
  std::array<napi_value, 2> paths{};
  size_t count = paths.size();
  napi_get_cb_info(env, info, &count, paths.data(), nullptr, nullptr);
  reportTo(env, paths[0]);
  napi_value leaked = nullptr;
  napi_get_boolean(env, __lsan_do_recoverable_leak_check() != 0, &leaked);
  reportTo(env, paths[1]);
  return leaked;
}

}  // namespace

NAPI_MODULE_INIT() {
  napi_value function = nullptr;
  napi_create_function(env, nullptr, 0, hasLeaked, nullptr, &function);
  napi_set_named_property(env, exports, "hasLeaked", function);
  return exports;
}
