#include "runtime/js.h"

#include <node_api.h>

#include <cstdlib>
#include <cstring>
#include <new>

#include "platform/error.h"
#include "runtime/text.h"

namespace craggy {
namespace {

constexpr size_t kMostBytesCopiedInLoop = size_t{1} << 20;

void expect(napi_status status, const char* what) {
  if (status != napi_ok) failType(std::string("expected ") + what);
}

napi_valuetype typeOf(napi_env env, JsValue value) {
  napi_valuetype type = napi_undefined;
  checkNapi(napi_typeof(env, value, &type));
  return type;
}

/** Node ends the process when it is refused the memory for a Buffer, so we ask for it first. */
void checkMemoryFor(size_t size) {
  if (size <= kMostBytesCopiedInLoop) return;
  void* volatile trial = std::malloc(size);
  if (!trial) throw std::bad_alloc();
  std::free(trial);
}

}  // namespace

void checkNapi(int status) {
  if (status == napi_ok) return;
  fail(Code::Error, Category::Internal, "Node-API failed with status " + std::to_string(status));
}

bool Js::isNullish(JsValue value) const {
  const napi_valuetype type = typeOf(env_, value);
  return type == napi_undefined || type == napi_null;
}

bool Js::toBoolean(JsValue value) const {
  bool result = false;
  expect(napi_get_value_bool(env_, value, &result), "a boolean");
  return result;
}

double Js::toNumber(JsValue value) const {
  double result = 0;
  expect(napi_get_value_double(env_, value, &result), "a number");
  return result;
}

std::string Js::toString(JsValue value) const {
  size_t length = 0;
  expect(napi_get_value_string_utf16(env_, value, nullptr, 0, &length), "a string");
  std::u16string text(length, u'\0');
  checkNapi(napi_get_value_string_utf16(env_, value, text.data(), length + 1, &length));
  if (text.find(u'\0') != std::u16string::npos) failType("a name must not contain NUL");
  return encodeName(text);
}

Bytes Js::toBytes(JsValue value) const {
  napi_typedarray_type type{};
  size_t size = 0;
  void* data = nullptr;
  expect(napi_get_typedarray_info(env_, value, &type, &size, &data, nullptr, nullptr), "bytes");
  if (type != napi_uint8_array) failType("expected a Uint8Array");
  // A copy, since JavaScript may change or detach the buffer while the job runs.
  return size == 0 ? Bytes() : Bytes(std::string(static_cast<const char*>(data), size));
}

std::string_view Js::toWord(JsValue value, std::span<char> room) const {
  size_t length = 0;
  expect(napi_get_value_string_utf8(env_, value, room.data(), room.size(), &length),
         "an object id");
  return {room.data(), length};
}

uint32_t Js::lengthOf(JsValue array) const {
  uint32_t length = 0;
  expect(napi_get_array_length(env_, array, &length), "an array");
  return length;
}

JsValue Js::elementOf(JsValue array, uint32_t index) const {
  JsValue result = nullptr;
  checkNapi(napi_get_element(env_, array, index, &result));
  return result;
}

JsValue Js::fieldOf(JsValue object, const char* name) const {
  if (typeOf(env_, object) != napi_object) failType("expected an object");
  JsValue result = nullptr;
  checkNapi(napi_get_named_property(env_, object, name, &result));
  return result;
}

uint32_t Js::keepFunction(JsValue value) {
  if (typeOf(env_, value) != napi_function) failType("expected a function");
  functions_.push_back(value);
  return functions_.size() - 1;
}

JsValue Js::null() const {
  JsValue result = nullptr;
  checkNapi(napi_get_null(env_, &result));
  return result;
}

JsValue Js::boolean(bool value) const {
  JsValue result = nullptr;
  checkNapi(napi_get_boolean(env_, value, &result));
  return result;
}

JsValue Js::number(double value) const {
  JsValue result = nullptr;
  checkNapi(napi_create_double(env_, value, &result));
  return result;
}

JsValue Js::string(std::string_view bytes) const {
  JsValue result = nullptr;
  napi_status status = napi_ok;
  if (isUtf8(bytes)) {
    status =
        napi_create_string_utf8(env_, bytes.empty() ? "" : bytes.data(), bytes.size(), &result);
  } else {
    const std::u16string text = decodeName(bytes);
    status = napi_create_string_utf16(env_, text.data(), text.size(), &result);
  }
  if (status != napi_ok) fail(Code::Limit, Category::NoMemory, "too long for a string");
  return result;
}

JsValue Js::buffer(const Bytes& bytes) {
  checkMemoryFor(bytes.size());
  JsValue result = nullptr;
  void* data = nullptr;
  if (napi_create_buffer(env_, bytes.size(), &data, &result) != napi_ok) {
    napi_get_and_clear_last_exception(env_, &result);  // It would take the place of ours.
    fail(Code::Limit, Category::NoMemory,
         std::to_string(bytes.size()) + " bytes are too many for a Buffer");
  }
  if (bytes.empty()) return result;
  if (fills_ && copied_ + bytes.size() > kMostBytesCopiedInLoop) {
    fills_->push_back({data, bytes});
  } else {
    std::memcpy(data, bytes.data(), bytes.size());
    copied_ += bytes.size();
  }
  return result;
}

JsValue Js::array(size_t length) const {
  JsValue result = nullptr;
  checkNapi(napi_create_array_with_length(env_, length, &result));
  return result;
}

JsValue Js::object() const {
  JsValue result = nullptr;
  checkNapi(napi_create_object(env_, &result));
  return result;
}

void Js::setElement(JsValue array, size_t index, JsValue value) const {
  checkNapi(napi_set_element(env_, array, index, value));
}

void Js::setField(JsValue object, const char* name, JsValue value) const {
  checkNapi(napi_set_named_property(env_, object, name, value));
}

}  // namespace craggy
