// The rules of gitattributes(5). libgit2 misses quoted patterns and unset macros, and takes a
// pattern with `!` to match all else.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "paths/path_pattern.h"

namespace craggy {

/** With neither a flag nor a value, it is unspecified. */
struct Attribute {
  std::string name;
  std::optional<bool> flag;
  std::optional<std::string> value;

  void describe(auto& field) {
    field("name", name);
    field("flag", flag);
    field("value", value);
  }
};

/** The files that speak of a path, which may follow a walk down and up a tree. */
class AttributeRules {
 public:
  /** `info` is the text of info/attributes, which beats every other file. */
  AttributeRules(std::string_view info, bool ignoresCase);

  /**
   * Files come weakest first. `base` is the length of the file's folder. With `wanted`, rules that
   * cannot decide one of those attributes are dropped.
   */
  void push(size_t base, std::string_view text, std::span<const std::string_view> wanted = {});
  void pop() { files_.pop_back(); }
  /** How many rules `of` tries. */
  size_t count() const;

  /** By name. They last until the next `push` or `pop`. */
  std::map<std::string_view, const Attribute*> of(std::string_view path, bool isFolder) const;

 private:
  using Attributes = std::vector<Attribute>;
  struct Rule {
    PathPattern pattern;
    Attributes attributes;
  };
  struct File {
    size_t base = 0;
    std::vector<Rule> rules;
    std::map<std::string, Attributes> macros;
  };

  static File parse(size_t base, std::string_view text);
  const Attributes* macroNamed(const std::string& name) const;

  File info_;
  std::vector<File> files_;
  bool ignoresCase_;
};

}  // namespace craggy
