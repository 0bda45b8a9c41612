#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <cerrno>
#include <thread>
#include <utility>

#include "platform/error.h"
#include "platform/platform.h"

namespace craggy::platform {

struct Thread::State {
  std::function<void()> body;
  pthread_t id{};
};

Thread::Thread(std::function<void()> body) : state_(new State{std::move(body)}) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, size_t{8} << 20);
  const auto start = [](void* state) -> void* {
    static_cast<State*>(state)->body();
    return nullptr;
  };
  const int status = pthread_create(&state_->id, &attributes, start, state_.get());
  pthread_attr_destroy(&attributes);
  errno = status;
  if (status != 0) failSystem("start a thread");
}

Thread::~Thread() {
  pthread_join(state_->id, nullptr);
}

unsigned coreCount() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1U, std::thread::hardware_concurrency());
}

}  // namespace craggy::platform
