#include "refs/ref_names.h"

#include <optional>

#include "format/lines.h"
#include "platform/error.h"

namespace craggy {
namespace {

/** Removes a work tree's name from the start, and gives its folder in the shared git directory. */
std::optional<std::string> takeWorktree(std::string_view& name) {
  std::string_view rest = name;
  std::string folder;
  if (takePrefix(rest, "worktrees/")) {
    const std::string_view id = takeUntil(rest, '/');
    const bool staysInside = !id.empty() && id != "." && id != ".." &&
                             id.find_first_of(std::string_view("\\\0", 2)) == id.npos;
    if (!staysInside) return std::nullopt;
    folder = "worktrees/" + std::string(id) + "/";
  } else if (!takePrefix(rest, "main-worktree/")) {
    return std::nullopt;
  }
  if (!isReferenceName(rest) || !isOwnToWorktree(rest)) return std::nullopt;
  name = rest;
  return folder;
}

}  // namespace

bool isReferenceName(std::string_view name) {
  if (!name.starts_with("refs/")) {
    // Any other name, such as `config` or `hooks/x`, is another file of the repository.
    return !name.empty() && name.front() != '_' && name.back() != '_' &&
           name.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ_") == name.npos;
  }
  char last = '\0';
  for (const char c : name) {
    const bool isBarred = static_cast<unsigned char>(c) <= ' ' || c == '\x7f' || c == '~' ||
                          c == '^' || c == ':' || c == '?' || c == '*' || c == '[' || c == '\\';
    if (isBarred || (c == '.' && (last == '.' || last == '/')) || (c == '/' && last == '/') ||
        (c == '{' && last == '@')) {
      return false;
    }
    last = c;
  }
  return last != '/' && last != '.' && !name.ends_with(".lock") && name.find(".lock/") == name.npos;
}

void checkReferenceName(const std::string& name) {
  if (isReferenceName(name)) return;
  fail(Code::InvalidSpec, Category::Reference,
       "'" + name + "' is not a valid reference name; full names look like refs/heads/main");
}

bool isOwnToWorktree(std::string_view name) {
  return !name.starts_with("refs/") || name.starts_with("refs/bisect/") ||
         name.starts_with("refs/worktree/") || name.starts_with("refs/rewritten/");
}

RefPlace placeOf(const Location& location, const std::string& name) {
  std::string_view own = name;
  if (const auto folder = takeWorktree(own))
    return {location.commonPath + *folder, std::string(own)};
  return {isOwnToWorktree(name) ? location.path : location.commonPath, name};
}

bool namesWorktree(std::string_view name) {
  return takeWorktree(name).has_value();
}

std::string namespacePrefix(std::string_view name) {
  std::string prefix;
  while (!name.empty()) {
    const std::string_view part = takeUntil(name, '/');
    if (!part.empty()) prefix.append("refs/namespaces/").append(part).append("/");
  }
  return prefix;
}

}  // namespace craggy
