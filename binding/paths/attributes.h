// The rules of gitattributes(5).
#pragma once

#include <map>
#include <memory>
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

/** What the rules say of one path, by name. It points into those rules. */
struct DecidedAttributes : std::map<std::string_view, const Attribute*> {
  Attribute operator[](std::string_view name) const {
    const auto known = find(name);
    return known == end() ? Attribute() : *known->second;
  }
};

/** The files that speak of a path, which may follow a walk down and up a tree. Cheap to copy. */
class AttributeRules {
 public:
  /** `info` is the text of info/attributes, which beats every other file. */
  AttributeRules(std::string_view info, bool ignoresCase);

  /**
   * Files come weakest first. `base` is the length of the file's folder. With `wanted`, rules that
   * cannot decide one of those attributes are dropped.
   */
  void push(size_t base, std::string_view text, std::span<const std::string_view> wanted = {});
  void pop() { files_.erase(files_.end() - 2); }
  /** The most rules that `of` tries. */
  size_t count() const;

  DecidedAttributes of(std::string_view path, bool isFolder) const;

 private:
  using Attributes = std::vector<Attribute>;
  struct File {
    size_t base = 0;
    PathPatterns patterns;
    /** One for each pattern. */
    std::vector<Attributes> rules;
    std::map<std::string, Attributes> macros;
  };

  std::shared_ptr<const File> parse(size_t base, std::string_view text,
                                    std::span<const std::string_view> wanted) const;
  const Attributes* macroNamed(const std::string& name) const;

  /** Weakest first, and so ending with info/attributes. */
  std::vector<std::shared_ptr<const File>> files_;
  bool ignoresCase_;
};

}  // namespace craggy
