// Before 1.6, libgit2 leaks PCRE2's match data, 20 KB, whenever a pattern does not match. It tries
// patterns on every key of a configuration, to open a repository or to find a submodule.
//
// The loader looks in the addon before it looks in the libraries that the addon brought in. So
// these two functions stand in for PCRE2's, and lend libgit2 one block for each thread.
#include "compat.h"

#if defined(__linux__) && !LIBGIT2_AT_LEAST(6)
#include <dlfcn.h>

#include <cstdint>
#include <memory>

#pragma GCC visibility push(default)
extern "C" void* pcre2_match_data_create_8(uint32_t pairs, void* context);
extern "C" void pcre2_match_data_free_8(void* data);
#pragma GCC visibility pop

namespace {

void* createMatchData(uint32_t pairs, void* context) {
  static auto* const create = reinterpret_cast<decltype(&pcre2_match_data_create_8)>(
      dlsym(RTLD_NEXT, "pcre2_match_data_create_8"));
  return create ? create(pairs, context) : nullptr;
}

struct FreeMatchData {
  void operator()(void* data) const {
    static auto* const release = reinterpret_cast<decltype(&pcre2_match_data_free_8)>(
        dlsym(RTLD_NEXT, "pcre2_match_data_free_8"));
    if (release) release(data);
  }
};

thread_local std::unique_ptr<void, FreeMatchData> lentMatchData;

/** libgit2 is done with one block before it asks for the next. Another library might not be. */
bool isInLibgit2(const void* code) {
  thread_local const void* known = nullptr;
  if (code == known) return true;
  Dl_info caller{};
  Dl_info libgit2{};
  if (!dladdr(code, &caller) || !dladdr(reinterpret_cast<void*>(&git_libgit2_init), &libgit2) ||
      caller.dli_fbase != libgit2.dli_fbase) {
    return false;
  }
  known = code;
  return true;
}

}  // namespace

void* pcre2_match_data_create_8(uint32_t pairs, void* context) {
  if (pairs != 1 || context || !isInLibgit2(__builtin_return_address(0))) {
    return createMatchData(pairs, context);
  }
  if (!lentMatchData) lentMatchData.reset(createMatchData(1, nullptr));
  return lentMatchData.get();
}

void pcre2_match_data_free_8(void* data) {
  if (data != lentMatchData.get()) FreeMatchData()(data);
}

#endif
