// core.precomposeUnicode for the paths, names and revisions that a user gives, as git has it for
// its command line: macOS lists names, and its dialogs give them, with their accents apart.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "config/identity.h"
#include "runtime/exports.h"

namespace craggy {

/** The full name of a reference that is stored decomposed stays, so that it can still be used. */
void precomposeName(Repo& repo, std::string& name);

/** Every string in a value, but for messages and identities. */
template <class T>
void precomposeIn(Repo& repo, T& value) {
  const auto field = [&](std::string_view name, auto& member) {
    if (name != "message") precomposeIn(repo, member);
  };
  if constexpr (std::is_same_v<T, std::string>) {
    precomposeName(repo, value);
  } else if constexpr (kIsA<T, std::optional>) {
    if (value) precomposeIn(repo, *value);
  } else if constexpr (kIsA<T, std::vector>) {
    for (auto& element : value) precomposeIn(repo, element);
  } else if constexpr (requires { value.describe(field); } && !std::is_same_v<T, Identity>) {
    value.describe(field);
  }
}

template <auto function>
struct WithGivenNames;

template <class Result, class... Parameters, Result (*function)(Repo&, Parameters...)>
struct WithGivenNames<function> {
  static Result call(Repo& repo, Stored<Parameters>... arguments) {
    (precomposeIn(repo, arguments), ...);
    return function(repo, std::move(arguments)...);
  }
};

/** For registering an operation whose arguments come from a user. */
template <auto function>
constexpr auto kGiven = &WithGivenNames<function>::call;

}  // namespace craggy
