// Repositories and resources as type-tagged objects, and their end when they become garbage.
#include <node_api.h>

#include "runtime/environment.h"
#include "runtime/js.h"

namespace craggy {
namespace {

constexpr napi_type_tag kRepositoryTag = {0x6372616767792d31, 0x9d1b7c52e04a6f83};
constexpr napi_type_tag kResourceTag = {0x6372616767792d32, 0x47e8a1c9b35d2f60};

// An open repository with its configuration, object indexes and a few cached objects.
constexpr int64_t kRepositorySize = 128 << 10;

struct Holder {
  std::shared_ptr<Environment> environment;
  std::shared_ptr<Repository> repository;
  std::shared_ptr<ResourceSlot> slot;
};

void adjustMemory(napi_env env, int64_t change) {
  int64_t total = 0;
  if (change != 0) napi_adjust_external_memory(env, change, &total);
}

void finalize(napi_env env, void* data, void* /*hint*/) {
  const std::unique_ptr<Holder> holder(static_cast<Holder*>(data));
  const auto& slot = holder->slot;
  adjustMemory(env, slot ? -static_cast<int64_t>(slot->reportedSize) : -kRepositorySize);
  holder->environment->discard(std::move(holder->repository), std::move(holder->slot));
}

JsValue wrap(napi_env env, const napi_type_tag& tag, Holder holder) {
  JsValue result = nullptr;
  checkNapi(napi_create_object(env, &result));
  checkNapi(napi_type_tag_object(env, result, &tag));
  auto owned = std::make_unique<Holder>(std::move(holder));
  checkNapi(napi_wrap(env, result, owned.get(), finalize, nullptr, nullptr));
  static_cast<void>(owned.release());
  return result;
}

const Holder& unwrap(napi_env env, const napi_type_tag& tag, JsValue value) {
  napi_valuetype type = napi_undefined;
  bool matches = false;
  checkNapi(napi_typeof(env, value, &type));
  if (type == napi_object) checkNapi(napi_check_object_type_tag(env, value, &tag, &matches));
  if (!matches) failType("expected a native handle");
  void* data = nullptr;
  checkNapi(napi_unwrap(env, value, &data));
  return *static_cast<Holder*>(data);
}

}  // namespace

JsValue Js::repository(std::shared_ptr<Repository> repository) const {
  JsValue result = wrap(env_, kRepositoryTag, {Environment::of(env_), std::move(repository), {}});
  adjustMemory(env_, kRepositorySize);
  return result;
}

JsValue Js::resource(std::unique_ptr<Resource> resource) const {
  const auto slot = Repository::keep(call_->repository, std::move(resource));
  JsValue result = wrap(env_, kResourceTag, {Environment::of(env_), call_->repository, slot});
  reportSize(*slot);
  return result;
}

void Js::reportSize(ResourceSlot& slot) const {
  const size_t size = slot.size;
  adjustMemory(env_, static_cast<int64_t>(size) - static_cast<int64_t>(slot.reportedSize));
  slot.reportedSize = size;
}

std::shared_ptr<Repository> Js::toRepository(JsValue value) const {
  return unwrap(env_, kRepositoryTag, value).repository;
}

std::shared_ptr<ResourceSlot> Js::toSlot(JsValue value) const {
  return unwrap(env_, kResourceTag, value).slot;
}

ResourceSlot& Js::useSlot(JsValue value) const {
  return *call_->slots.emplace_back(toSlot(value));
}

}  // namespace craggy
