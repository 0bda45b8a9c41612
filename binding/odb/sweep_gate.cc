// A job shares the objects folder and then looks at that of the packs. A sweep does the reverse.
#include "odb/sweep_gate.h"

#include <chrono>
#include <random>
#include <thread>

#include "platform/error.h"
#include "platform/lock_file.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr std::chrono::milliseconds kGatePause{1};
/** A job may wait for a hook that waits for us, so others are let through now and then. */
constexpr std::chrono::milliseconds kLongestClosure{1000};
constexpr std::chrono::milliseconds kOpening{200};
constexpr int kMostClosures = 50;

}  // namespace

std::shared_ptr<void> holdOffSweeps(const std::string& objectsDir) {
  for (;; std::this_thread::sleep_for(kGatePause)) {
    auto hold = platform::shareFolder(objectsDir);
    if (!platform::isFolderShared(objectsDir + "pack")) return hold;
    checkCancelled();
  }
}

std::shared_ptr<void> beginSweep(const std::string& objectsDir) {
  using Clock = std::chrono::steady_clock;
  for (const char* folder : {"pack/", "info/"}) platform::makeParents(objectsDir + folder);
  for (int closures = 0; closures < kMostClosures; closures++) {
    auto closure = platform::shareFolder(objectsDir + "pack");
    for (const auto end = Clock::now() + kLongestClosure; Clock::now() < end;) {
      checkCancelled();
      if (!platform::isFolderShared(objectsDir)) {
        replaceFile(objectsDir + "info/craggy-sweep", std::to_string(std::random_device()()));
        return closure;
      }
      std::this_thread::sleep_for(kGatePause);
    }
    closure.reset();
    std::this_thread::sleep_for(kOpening);
  }
  fail(Code::Locked, Category::Odb,
       "no object could be deleted, since other writes to '" + objectsDir + "' never paused");
}

std::string sweepMark(const std::string& objectsDir) {
  return platform::readFile(objectsDir + "info/craggy-sweep").value_or("");
}

}  // namespace craggy
