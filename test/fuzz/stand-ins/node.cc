// There is no Node here, so there are no calls to abort, nobody to tell and no spare threads.
#include "runtime/call.h"
#include "runtime/cancel.h"
#include "runtime/finishing.h"
#include "runtime/parallel.h"
#include "runtime/repo.h"

namespace craggy {

void checkAborted() {}
void checkCancelled() {}

Call& Call::current() {
  failType("there is no call");
}

void parallelFor(Repo& repo, size_t count, const std::function<void(Repo&, size_t)>& body) {
  for (size_t index = 0; index < count; index++) body(repo, index);
}

const RepoSettings& callSettings() {
  static const RepoSettings kNone;
  return kNone;
}

// Only a call's progress needs these.
// NOLINTNEXTLINE(performance-unnecessary-value-param): the real one keeps the function.
void Call::tell(uint32_t /*function*/, std::function<JsValue(Js&)> /*arguments*/) {}
JsValue Js::number(double /*value*/) const {
  return {};
}
JsValue Js::array(size_t /*length*/) const {
  return {};
}
JsValue Js::object() const {
  return {};
}
void Js::setElement(JsValue /*array*/, size_t /*index*/, JsValue /*value*/) const {}
void Js::setField(JsValue /*object*/, const char* /*name*/, JsValue /*value*/) const {}

}  // namespace craggy
