#include "runtime/entry.h"

#include <array>

#include "runtime/choice.h"
#include "runtime/environment.h"

namespace craggy {
namespace {

using Arguments = std::array<JsValue, 2 + kMostArguments>;

constexpr Choice<Queue> kQueues[] = {{"read", Queue::read},
                                     {"longRead", Queue::longRead},
                                     {"ordered", Queue::ordered},
                                     {"network", Queue::network}};

/** Throws the exception being handled into JavaScript, as plain data. */
void throwCurrent(napi_env env) noexcept {
  try {
    Error error = currentError();
    Js js(env);
    bool alreadyThrown = false;
    checkNapi(napi_is_exception_pending(env, &alreadyThrown));
    if (!alreadyThrown) napi_throw(env, toJs(js, error));
  } catch (...) {
    return;  // The environment is ending, and runs no more JavaScript.
  }
}

template <JsValue (*body)(Js&, const Arguments&, void*)>
napi_value entry(napi_env env, napi_callback_info info) {
  try {
    Arguments arguments{};
    size_t count = arguments.size();
    void* data = nullptr;
    checkNapi(napi_get_cb_info(env, info, &count, arguments.data(), nullptr, &data));
    Js js(env);
    return body(js, arguments, data);
  } catch (...) {
    throwCurrent(env);
    return nullptr;
  }
}

uint32_t toId(Js& js, JsValue value) {
  uint32_t id = 0;
  fromJs(js, value, id);
  return id;
}

/** (repository, id, ...arguments): id 0 runs here and gives the result; any other is queued. */
JsValue callOperation(Js& outer, const Arguments& arguments, void* data) {
  const Operation& operation = *static_cast<Operation*>(data);
  const auto environment = Environment::of(outer.env());
  const auto call = std::make_shared<Call>(*environment, toId(outer, arguments[1]), operation.queue,
                                           outer.toRepository(arguments[0]));
  Js js(outer.env(), call.get());
  call->work = operation.bind(operation.function, js, &arguments[2]);
  if (call->isSync()) {
    call->run();
    if (call->error) throw Error(*call->error);
    return call->work->result(js);
  }
  JsValue functions = js.functions().empty() ? js.null() : js.array(js.functions().size());
  for (size_t i = 0; i < js.functions().size(); i++) js.setElement(functions, i, js.functions()[i]);
  environment->start(call);
  return functions;
}

JsValue listen(Js& js, const Arguments& arguments, void* /*data*/) {
  Environment::of(js.env())->listen(arguments[0]);
  return nullptr;
}

JsValue cancel(Js& js, const Arguments& arguments, void* /*data*/) {
  Environment::of(js.env())->cancel(toId(js, arguments[0]));
  return nullptr;
}

JsValue answer(Js& js, const Arguments& arguments, void* /*data*/) {
  const auto call = Environment::of(js.env())->find(toId(js, arguments[0]));
  if (call) call->answer(js, toId(js, arguments[1]), arguments[2]);
  return nullptr;
}

JsValue createRepository(Js& js, const Arguments& /*arguments*/, void* /*data*/) {
  return js.repository(std::make_shared<Repository>());
}

JsValue configure(Js& js, const Arguments& arguments, void* /*data*/) {
  RepoSettings settings;
  fromJs(js, arguments[1], settings);
  js.toRepository(arguments[0])->setSettings(std::move(settings));
  return nullptr;
}

JsValue releaseLane(Js& js, const Arguments& arguments, void* /*data*/) {
  js.toRepository(arguments[0])->lane().release(Environment::of(js.env())->queues.ordered);
  return nullptr;
}

JsValue freeResource(Js& js, const Arguments& arguments, void* /*data*/) {
  const auto slot = js.toSlot(arguments[0]);
  Environment::of(js.env())->discard(slot->owner, slot);
  return nullptr;
}

JsValue queueDepths(Js& js, const Arguments& arguments, void* /*data*/) {
  const auto environment = Environment::of(js.env());
  const auto repository = js.isNullish(arguments[0]) ? nullptr : js.toRepository(arguments[0]);
  JsValue depths = js.object();
  for (const auto& [name, queue] : kQueues) {
    size_t waiting = environment->count(queue, Call::Stage::waiting, repository.get());
    size_t running = environment->count(queue, Call::Stage::running, repository.get());
    JsValue depth = js.object();
    js.setField(depth, "waiting", toJs(js, waiting));
    js.setField(depth, "running", toJs(js, running));
    js.setField(depths, name, depth);
  }
  return depths;
}

void closeRepository(Repo& repo) {
  repo.owner().close();
}

void defineFunction(Js& js, JsValue target, const char* name, napi_callback function, void* data) {
  JsValue value = nullptr;
  checkNapi(napi_create_function(js.env(), name, NAPI_AUTO_LENGTH, function, data, &value));
  js.setField(target, name, value);
}

}  // namespace

void Exports::define(const char* name, Operation operation) {
  bool taken = false;
  checkNapi(napi_has_named_property(js_.env(), target_, name, &taken));
  if (taken)
    fail(Code::Exists, Category::Internal, std::string("two operations are called ") + name);
  Operation* kept = Environment::of(js_.env())->keep(operation);
  defineFunction(js_, target_, name, entry<callOperation>, kept);
  for (const auto& [label, queue] : kQueues) {
    if (queue != operation.queue) continue;
    js_.setField(js_.fieldOf(target_, name), "queue", js_.string(label));
  }
  // In the order of `OnCache`.
  constexpr const char* kNeeds[] = {"fresh",     "asItIs",      "followsLinks", "asksAgain",
                                    "readsBack", "makesObject", "makesTree",    "makesHistory"};
  const char* needs = kNeeds[static_cast<size_t>(operation.onCache)];
  js_.setField(js_.fieldOf(target_, name), "onCache", js_.string(needs));
}

void defineAddon(napi_env env, JsValue exports, void (*registerAll)(Exports&)) {
  try {
    Js js(env);
    defineFunction(js, exports, "listen", entry<listen>, nullptr);
    defineFunction(js, exports, "cancel", entry<cancel>, nullptr);
    defineFunction(js, exports, "answer", entry<answer>, nullptr);
    defineFunction(js, exports, "createRepository", entry<createRepository>, nullptr);
    defineFunction(js, exports, "configure", entry<configure>, nullptr);
    defineFunction(js, exports, "releaseLane", entry<releaseLane>, nullptr);
    defineFunction(js, exports, "free", entry<freeResource>, nullptr);
    defineFunction(js, exports, "queueDepths", entry<queueDepths>, nullptr);
    JsValue operations = js.object();
    Exports registry(js, operations);
    registry.ordered("close", closeRepository);
    registerAll(registry);
    js.setField(exports, "operations", operations);
  } catch (...) {
    napi_throw_error(env, nullptr, currentError().message.c_str());
  }
}

}  // namespace craggy
