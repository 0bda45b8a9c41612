// What attributes say of a file in an archive: whether it is left out, and how it is converted.
#pragma once

#include <string>
#include <vector>

#include "filters/line_ends.h"
#include "forge/reading/tree_attributes.h"
#include "format/object.h"
#include "runtime/repo.h"

namespace craggy {

struct ExportForm {
  LineEnds lineEnds;
  bool isIgnored = false;
  bool expandsId = false;
  bool expandsFormats = false;
};

/** Follows a walk down and up a tree, with the rules of the folders that it is in. */
class ExportRules {
 public:
  explicit ExportRules(Repo& repo);

  void enter(Repo& repo, const std::string& folder, const Object& tree) {
    rules_.enter(repo, folder, tree);
  }
  void leave() { rules_.leave(); }
  ExportForm of(std::string_view path, bool isFolder);

 private:
  TreeAttributes rules_;
  LineEndSettings lineEnds_;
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

Bytes convertForExport(const Object& blob, const ExportForm& conversion,
                       const std::vector<Placeholder>& placeholders);

/** The size of `convertForExport`'s result, or some number above `most`. */
size_t exportedSize(const Object& blob, const ExportForm& conversion,
                    const std::vector<Placeholder>& placeholders, size_t most);

}  // namespace craggy
