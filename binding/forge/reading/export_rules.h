// What attributes say of a file in an archive: whether it is left out, and how it is converted.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "config/path_pattern.h"
#include "git/object.h"
#include "runtime/repo.h"

namespace craggy {

struct Conversion {
  enum class LineEnds : uint8_t { kept, crlf, crlfIfText };
  LineEnds lineEnds = LineEnds::kept;
  bool isIgnored = false;
  bool expandsId = false;
  bool expandsFormats = false;
};

/** Follows a walk down and up a tree, with the rules of the folders that it is in. */
class ExportRules {
 public:
  explicit ExportRules(Repo& repo);

  void enter(Repo& repo, const std::string& folder, const Object& tree);
  void leave();
  Conversion of(std::string_view path, bool isFolder);

 private:
  /** A name and its state: "true", "false", "=value", or empty for unspecified. */
  using Settings = std::vector<std::pair<std::string, std::string>>;
  struct Rule {
    PathPattern pattern;
    Settings settings;
  };
  struct File {
    size_t base = 0;
    size_t size = 0;
    std::vector<Rule> rules;
  };
  using Decided = std::map<std::string_view, std::string_view>;

  File parse(size_t base, std::string_view text);
  void decide(const Settings& settings, Decided& decided) const;

  std::map<std::string, Settings, std::less<>> macros_;
  std::vector<File> files_;
  File info_;
  /** One small file can be named in every folder, at every depth. */
  size_t bytesInForce_ = 0;
  size_t bytesParsed_ = 0;
  uint64_t rulesTried_ = 0;
  bool autoCrlf_ = false;
  bool textIsCrlf_ = false;
};

/** A placeholder of `$Format:...$` without its percent sign, and its text. */
struct Placeholder {
  std::string name;
  std::string text;

  void describe(auto& field) {
    field("name", name);
    field("text", text);
  }
};

Bytes convertForExport(const Object& blob, const Conversion& conversion,
                       const std::vector<Placeholder>& placeholders);

/** The size of `convertForExport`'s result, or some number above `most`. */
size_t exportedSize(const Object& blob, const Conversion& conversion,
                    const std::vector<Placeholder>& placeholders, size_t most);

}  // namespace craggy
