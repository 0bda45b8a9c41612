// Plain C++ data to and from JavaScript.
//
//   bool, numbers         boolean, number       std::string       string (NUL is refused)
//   Oid                   hex string            Bytes             Buffer
//   std::optional<T>      T or null             std::vector<T>    array
//   std::unique_ptr<T>    a handle (a result)   Used<T>           a handle (an argument)
//
// A struct crosses as an object when it lists its fields. One that JavaScript leaves out keeps its
// default:  void describe(auto& field) { field("maxLine", maxLine); }
#pragma once

#include <cmath>
#include <limits>
#include <optional>
#include <type_traits>
#include <vector>

#include "platform/error.h"
#include "runtime/js.h"

namespace craggy {

template <class T, template <class...> class Template>
constexpr bool kIsA = false;
template <template <class...> class Template, class... Arguments>
constexpr bool kIsA<Template<Arguments...>, Template> = true;

/** The content of a slot that the running job has locked. Throws if it was freed. */
Resource& contentOf(ResourceSlot& slot);

/** A resource among an operation's arguments. A parameter `T&` is short for this. */
template <class T>
class Used {
 public:
  void readFrom(Js& js, JsValue value) { slot_ = &js.useSlot(value); }
  operator T&() const {
    auto* resource = dynamic_cast<T*>(&contentOf(*slot_));
    if (!resource) failType("expected a handle of another kind");
    return *resource;
  }
  T* operator->() const { return &static_cast<T&>(*this); }

 private:
  ResourceSlot* slot_ = nullptr;
};

/** How an operation's argument is kept until the operation runs. */
template <class Parameter, class T = std::remove_cvref_t<Parameter>>
using Stored = std::conditional_t<std::is_base_of_v<Resource, T>, Used<T>, T>;

template <class T>
void fromJs(Js& js, JsValue value, T& result) {
  if constexpr (requires { result.readFrom(js, value); }) {
    result.readFrom(js, value);
  } else if constexpr (std::is_same_v<T, bool>) {
    result = js.toBoolean(value);
  } else if constexpr (std::is_integral_v<T>) {
    const double number = js.toNumber(value);
    const double end = std::ldexp(1.0, std::numeric_limits<T>::digits);
    const bool fits = number >= static_cast<double>(std::numeric_limits<T>::min()) && number < end;
    if (!fits || number != std::trunc(number)) failType("a number is out of range");
    result = static_cast<T>(number);
  } else if constexpr (std::is_floating_point_v<T>) {
    result = js.toNumber(value);
  } else if constexpr (std::is_same_v<T, std::string>) {
    result = js.toString(value);
  } else if constexpr (std::is_same_v<T, Bytes>) {
    result = js.toBytes(value);
  } else if constexpr (requires { T::fromWord(""); }) {
    char room[128];
    result = T::fromWord(js.toWord(value, room));
  } else if constexpr (kIsA<T, std::optional>) {
    result.reset();
    if (!js.isNullish(value)) fromJs(js, value, result.emplace());
  } else if constexpr (kIsA<T, std::vector>) {
    result.clear();
    const uint32_t length = js.lengthOf(value);
    for (uint32_t i = 0; i < length; i++) fromJs(js, js.elementOf(value, i), result.emplace_back());
  } else {
    auto field = [&](const char* name, auto& member) {
      JsValue given = js.fieldOf(value, name);
      if (!js.isNullish(given)) fromJs(js, given, member);
    };
    result.describe(field);
  }
}

/** May empty `value`: resources move into their handles. */
template <class T>
JsValue toJs(Js& js, T& value) {
  if constexpr (std::is_same_v<T, bool>) {
    return js.boolean(value);
  } else if constexpr (std::is_arithmetic_v<T>) {
    return js.number(static_cast<double>(value));
  } else if constexpr (std::is_convertible_v<T, std::string_view>) {
    return js.string(value);
  } else if constexpr (std::is_same_v<T, Bytes>) {
    return js.buffer(value);
  } else if constexpr (requires { value.toWord(); }) {
    return js.string(value.toWord());
  } else if constexpr (kIsA<T, std::optional>) {
    return value ? toJs(js, *value) : js.null();
  } else if constexpr (kIsA<T, std::unique_ptr>) {
    return value ? js.resource(std::move(value)) : js.null();
  } else if constexpr (kIsA<T, std::vector>) {
    JsValue array = js.array(value.size());
    for (size_t i = 0; i < value.size(); i++) {
      typename T::value_type element = std::move(value[i]);
      js.setElement(array, i, toJs(js, element));
    }
    return array;
  } else {
    JsValue object = js.object();
    auto field = [&](const char* name, auto& member) {
      js.setField(object, name, toJs(js, member));
    };
    value.describe(field);
    return object;
  }
}

}  // namespace craggy
