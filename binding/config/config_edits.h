// The one writer of configuration. It keeps comments, layout, permissions and a link.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "runtime/repo.h"

namespace craggy {

struct ConfigEdit {
  /** A valid key, spelled as it is to be written. */
  std::string key;
  /** The values to write. They take the place of those removed. */
  std::vector<std::string> values;
  /** Which of the present values go: "none", "one" (several are an error) or "all". */
  std::string removes = "one";
  /** Limits the removal to this value. */
  std::optional<std::string> only;

  void describe(auto& field) {
    field("key", key);
    field("values", values);
    field("removes", removes);
    field("only", only);
  }
};

/** Makes all the edits or none, under git's lock. Gives how many values each one removed. */
std::vector<size_t> editConfigFile(const std::string& path, const std::vector<ConfigEdit>& edits);

/** The same, in the repository's own file. */
void editConfig(Repo& repo, const std::vector<ConfigEdit>& edits);

/**
 * Gives a section of the repository's own file, such as `branch.main`, another name, in place of
 * any section that has it. Without `to`, it removes the section.
 */
void moveConfigSection(Repo& repo, const std::string& from, const std::optional<std::string>& to);

/** The same, in any file. */
void moveSectionInFile(const std::string& path, const std::string& from,
                       const std::optional<std::string>& to);

/** What `editConfigFile` would give, without writing. */
std::vector<size_t> rehearseEdits(const std::string& path, const std::vector<ConfigEdit>& edits);

}  // namespace craggy
