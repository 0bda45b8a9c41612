// Changing a configuration file. libgit2's writer resets the file's permissions, refuses a key that
// an included file also sets, and compares with stale values inside a transaction.
#pragma once

#include <optional>
#include <string>
#include <vector>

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

/** What `editConfigFile` would give, without writing. */
std::vector<size_t> rehearseEdits(const std::string& path, const std::vector<ConfigEdit>& edits);

}  // namespace craggy
