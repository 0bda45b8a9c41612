// JavaScript values, for JavaScript's thread only. Every failure is an Error: node-addon-api's own
// exceptions end the process when they meet a worker that is being terminated.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "platform/bytes.h"
#include "runtime/resource.h"

struct napi_env__;
struct napi_value__;

namespace craggy {

class Call;
class Repository;
struct ResourceSlot;

using JsValue = napi_value__*;

class Js {
 public:
  /** `call` is the one whose arguments or results are converted, if any. */
  explicit Js(napi_env__* env, Call* call = nullptr) : env_(env), call_(call) {}
  napi_env__* env() const { return env_; }

  bool isNullish(JsValue value) const;
  bool toBoolean(JsValue value) const;
  double toNumber(JsValue value) const;
  std::string toString(JsValue value) const;
  Bytes toBytes(JsValue value) const;
  /** As much of a string as fits. */
  std::string_view toWord(JsValue value, std::span<char> room) const;
  uint32_t lengthOf(JsValue array) const;
  JsValue elementOf(JsValue array, uint32_t index) const;
  JsValue fieldOf(JsValue object, const char* name) const;
  std::shared_ptr<Repository> toRepository(JsValue value) const;
  std::shared_ptr<ResourceSlot> toSlot(JsValue value) const;
  /** Notes a resource that the call uses, so that the runner locks it. */
  ResourceSlot& useSlot(JsValue value) const;
  /** Notes a function that the call may run, and gives its number. */
  uint32_t keepFunction(JsValue value);
  const std::vector<JsValue>& functions() const { return functions_; }

  JsValue null() const;
  JsValue boolean(bool value) const;
  JsValue number(double value) const;
  JsValue string(std::string_view bytes) const;
  JsValue buffer(const Bytes& bytes);
  JsValue array(size_t length) const;
  JsValue object() const;
  void setElement(JsValue array, size_t index, JsValue value) const;
  void setField(JsValue object, const char* name, JsValue value) const;
  JsValue repository(std::shared_ptr<Repository> repository) const;
  JsValue resource(std::unique_ptr<Resource> resource) const;
  /** Tells the garbage collector how the resource's size changed. */
  void reportSize(ResourceSlot& slot) const;

  /** A buffer that was allocated but not filled, because copying would hold up the event loop. */
  struct Fill {
    void* target;
    Bytes source;
  };
  /** From now on, large buffers are left for the caller to fill. */
  void deferFills(std::vector<Fill>& fills) { fills_ = &fills; }

 private:
  napi_env__* env_;
  Call* call_;
  std::vector<JsValue> functions_;
  std::vector<Fill>* fills_ = nullptr;
  size_t copied_ = 0;
};

/** Throws unless a Node-API call gave napi_ok. */
void checkNapi(int status);

}  // namespace craggy
