#include <process.h>

#include <algorithm>
#include <thread>
#include <utility>

#include "platform/error.h"
#include "platform/platform.h"
#include "platform/windows/system.h"

namespace craggy::platform {
namespace {

// Node unloads an addon when the last worker that loaded it ends, and our threads outlive that.
[[maybe_unused]] const BOOL kStaysLoaded = [] {
  HMODULE self = nullptr;
  return GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_PIN | GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS,
                            reinterpret_cast<LPCWSTR>(&coreCount), &self);
}();

}  // namespace

struct Thread::State {
  std::function<void()> body;
  Handle thread = own();
};

Thread::Thread(std::function<void()> body) : state_(new State{std::move(body)}) {
  const auto start = [](void* state) -> unsigned {
    static_cast<State*>(state)->body();
    return 0;
  };
  const uintptr_t thread = _beginthreadex(nullptr, 8U << 20, start, state_.get(),
                                          STACK_SIZE_PARAM_IS_A_RESERVATION, nullptr);
  if (thread == 0) failSystem("start a thread");
  state_->thread = own(reinterpret_cast<HANDLE>(thread));
}

Thread::~Thread() {
  WaitForSingleObject(state_->thread.get(), INFINITE);
}

unsigned coreCount() {
  return std::max(1U, std::thread::hardware_concurrency());
}

}  // namespace craggy::platform
