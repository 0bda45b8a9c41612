// What `git apply` does about white space: `apply.*`, `core.whitespace` and the attribute.
#pragma once

#include <string>
#include <string_view>

#include "diff/parse.h"
#include "runtime/repo.h"

namespace craggy {

/** The default does nothing about it. */
struct SpaceRules {
  enum class Action : uint8_t { allow, refuse, fix };
  Action action = Action::allow;
  /** Whether lines match though the amounts of white space in them differ. */
  bool ignoresAmount = false;

  // Which faults count.
  bool blankAtEol = true;
  bool blankAtEof = true;
  bool spaceBeforeTab = true;
  bool indentWithNonTab = false;
  bool tabInIndent = false;
  bool incompleteLine = false;
  bool allowsCr = false;
  size_t tabWidth = 8;

  bool isExact() const { return action == Action::allow && !ignoresAmount; }
  /** The line without the faults that count. */
  std::string fixed(std::string_view line) const;
  /** Whether two lines that differ still match. */
  bool areAlike(std::string_view a, std::string_view b) const;
};

/** `action` takes the place of apply.whitespace. */
SpaceRules spaceRulesFor(Repo& repo, const ParsedFile& file,
                         const std::optional<std::string>& action);

}  // namespace craggy
