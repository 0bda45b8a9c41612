// Names for libgit2's enums. JavaScript sends names, since the numbers differ between versions.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "platform/error.h"

namespace craggy {

template <class T>
struct Choice {
  const char* name;
  T value;
};

template <class T, size_t N>
T choose(const Choice<T> (&choices)[N], std::string_view name) {
  for (const Choice<T>& choice : choices) {
    if (name == choice.name) return choice.value;
  }
  failType("unknown value '" + std::string(name) + "'");
}

template <class T, size_t N>
const char* nameOf(const Choice<T> (&choices)[N], T value) {
  for (const Choice<T>& choice : choices) {
    if (value == choice.value) return choice.name;
  }
  fail(Code::Error, Category::Internal, "libgit2 gave an unknown value, " + std::to_string(value));
}

}  // namespace craggy
