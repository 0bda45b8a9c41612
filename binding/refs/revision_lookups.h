// The parts of a revision that search: `name@{...}` in reflogs and settings, `/text` in history.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "format/oid.h"
#include "runtime/repo.h"

namespace craggy {

/** For `main@{2}`, `@{yesterday}`, `@{-1}`, `topic@{upstream}` and `@{push}`. */
std::optional<Oid> resolveSelector(Repo& repo, std::string_view name);

/** The newest commit behind `tips` whose message matches; `!-` negates, and `!!` is a `!`. */
std::optional<Oid> searchMessages(Repo& repo, const std::vector<Oid>& tips,
                                  std::string_view pattern);

/** The full name of the reference that `@{-1}` or `main@{upstream}` stands for, if any. */
std::optional<std::string> selectedReference(Repo& repo, std::string_view name);

}  // namespace craggy
