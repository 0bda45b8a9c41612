// Configuration: its grammar, its includes and values, and what the writer makes of a file.
#include "config/config.h"

#include "config/config_edits.cc"
#include "config/values.h"
#include "harness.h"

namespace craggy::fuzz {
namespace {

/** Those of one key, or else all the others. */
std::vector<std::string> settingsIn(const std::string& text, const std::string& key, bool ofKey) {
  std::vector<std::string> found;
  for (const ConfigEntry& entry : parseConfig(text, "config")) {
    if ((entry.name == key) != ofKey) continue;
    found.push_back((ofKey ? "" : entry.name + '=') + entry.value.value_or(""));
  }
  return found;
}

/** How to remove, a subsection, a value, and the file. */
void editing(std::string_view input) {
  const uint8_t choice = takeByte(input);
  const std::string subsection = takeText(input);
  const std::string key = (subsection.empty() ? "core" : "remote." + subsection) + ".url";
  ConfigEdit edit{key, {takeText(input)}, std::array{"none", "one", "all"}[choice % 3]};
  if (choice >= 128) edit.values.clear();
  const std::string before(input);
  std::string after = before;
  const size_t removed = applyEdit(after, "config", edit);
  expect(succeeds([&] { parseConfig(after, "config"); }), "an edited file can be read");
  expect(settingsIn(after, key, false) == settingsIn(before, key, false), "other settings stay");
  const std::vector<std::string> values = settingsIn(after, key, true);
  expect(values.size() + removed == settingsIn(before, key, true).size() + edit.values.size(),
         "only the given value is added");
  expect(edit.values.empty() || values.back() == edit.values[0], "the new value is the last");
}

void moving(std::string_view input) {
  const std::string before(input);
  std::string after = before;
  moveSectionIn(after, "config", "branch.old", "branch.new");
  expect(succeeds([&] { parseConfig(after, "config"); }),
         "a file with a moved section can be read");
  expect(settingsIn(after, "branch.new.k", true) == settingsIn(before, "branch.old.k", true),
         "a section's settings move with it");
}

/** The repository's file, and `more` beside it. */
void reading(std::string_view input) {
  const std::string gitDir = scratch("repository/.git/");
  // Only files of the scratch folder may be included.
  std::string text(input);
  std::erase(text, '~');
  for (size_t slash = text.find('/'); slash != text.npos; slash = text.find('/', slash + 1)) {
    if (text.rfind('=', slash) != text.npos) text[slash] = '_';
  }
  input = text;
  const Replaced own(gitDir + "config", takePart(input));
  const Replaced more(gitDir + "more", input);
  for (const ConfigEntry& entry : configOf(repository()).entries) {
    succeeds([&] { integerOf(entry); });
    succeeds([&] { booleanOf(entry); });
  }
}

void lenience(std::string_view input) {
  const Bytes text = fenced(input);
  size_t seen = 0;
  scanConfig(text.view(), "", Strictness::lenient,
             [&](ConfigItem& item) { seen += item.name.empty() ? 0 : 1; });
  expect(parseConfig(text.view(), "").size() == seen, "both readings agree on a sound file");
}

const Target kConfig("config", {{'e', editing}, {'m', moving}, {'r', reading}, {'l', lenience}});

}  // namespace
}  // namespace craggy::fuzz
