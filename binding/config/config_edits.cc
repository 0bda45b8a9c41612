#include "config/config_edits.h"

#include <algorithm>
#include <chrono>
#include <functional>

#include "config/config.h"
#include "config/syntax.h"
#include "format/lines.h"
#include "platform/error.h"
#include "platform/folder.h"
#include "platform/lock_file.h"
#include "platform/path_names.h"
#include "platform/platform.h"
#include "platform/sharing.h"

namespace craggy {
namespace {

std::vector<ConfigItem> itemsOf(const std::string& text, const std::string& path) {
  std::vector<ConfigItem> items;
  scanConfig(text, path, Strictness::strict,
             [&](ConfigItem& item) { items.push_back(std::move(item)); });
  return items;
}

std::string escaped(std::string_view text, bool isValue) {
  std::string result;
  for (const char c : text) {
    if (isValue && (c == '\n' || c == '\t')) {
      result += c == '\n' ? "\\n" : "\\t";
      continue;
    }
    if (c == '"' || c == '\\') result += '\\';
    result += c;
  }
  return result;
}

std::string formatVariable(const std::string& name, const std::string& value) {
  const bool needsQuotes = value.starts_with(' ') || value.ends_with(' ') ||
                           value.find_first_of("#;\r\v\f") != std::string::npos;
  const std::string quote = needsQuotes ? "\"" : "";
  return "\t" + name + " = " + quote + escaped(value, true) + quote + "\n";
}

std::string formatHeader(const std::string& section) {
  const size_t dot = section.find('.');
  if (dot == std::string::npos) return "[" + section + "]";
  return "[" + section.substr(0, dot) + " \"" + escaped(section.substr(dot + 1), false) + "\"]";
}

/** Replaces a span by whole lines. */
void splice(std::string& text, size_t begin, size_t end, std::string lines) {
  const std::string_view before(text.data(), begin);
  const bool startsLine = before.empty() || before.ends_with('\n') || before == "\xEF\xBB\xBF";
  if (!startsLine) lines.insert(0, "\n");
  text.replace(begin, end - begin, lines);
}

/** As git does, removes the header of a section that is left empty, unless a comment is near it. */
bool dropEmptySection(std::string& text, const std::string& path, const std::string& section) {
  const std::vector<ConfigItem> items = itemsOf(text, path);
  for (size_t at = items.size(); at-- > 0;) {
    const bool isLast = at + 1 == items.size();
    if (!items[at].name.empty() || items[at].section != section) continue;
    if (!isLast && !items[at + 1].name.empty()) continue;
    const auto isBlank = [&](size_t begin, size_t end) {
      return trimmed(std::string_view(text).substr(begin, end - begin), " \t\r\n\xEF\xBB\xBF")
          .empty();
    };
    const size_t end = isLast ? text.size() : items[at + 1].begin;
    if (!isBlank(at > 0 ? items[at - 1].end : 0, items[at].begin)) continue;
    if (!isBlank(items[at].afterHeader, end)) continue;
    splice(text, items[at].begin, end, "");
    return true;
  }
  return false;
}

size_t applyEdit(std::string& text, const std::string& path, const ConfigEdit& edit) {
  if (!isConfigKey(edit.key)) {
    fail(Code::InvalidSpec, Category::Config, "'" + edit.key + "' is not a valid key");
  }
  const size_t dot = edit.key.rfind('.');
  const std::string key = canonicalKey(edit.key);
  const std::string section = key.substr(0, dot);
  const std::string name = key.substr(dot + 1);

  std::vector<ConfigItem> removed;
  std::optional<size_t> sectionEnd;
  for (const ConfigItem& item : itemsOf(text, path)) {
    if (item.section != section) continue;
    sectionEnd = item.end;
    const bool matches = item.name == name && (!edit.only || item.value.value_or("") == *edit.only);
    if (matches && edit.removes != "none") removed.push_back(item);
  }
  if (removed.size() > 1 && edit.removes == "one") {
    fail(Code::Ambiguous, Category::Config,
         "'" + edit.key + "' has several values: use setAll or deleteAll");
  }

  std::string lines;
  for (const std::string& value : edit.values)
    lines += formatVariable(edit.key.substr(dot + 1), value);
  for (auto item = removed.rbegin(); item != removed.rend(); ++item) {
    splice(text, item->begin, item->end, lines);
    lines.clear();
  }
  if (!lines.empty()) {
    const size_t at = sectionEnd.value_or(text.size());
    if (!sectionEnd) lines.insert(0, formatHeader(edit.key.substr(0, dot)) + "\n");
    // A last line that ends in a backslash would take the new line for its own.
    const std::string_view before(text.data(), at);
    const bool continues =
        before.ends_with('\\') || before.ends_with("\\\n") || before.ends_with("\\\r\n");
    if (at == text.size() && continues) lines.insert(0, "\n");
    splice(text, at, at, lines);
  }
  while (edit.values.empty() && !removed.empty() && dropEmptySection(text, path, section)) continue;
  return removed.size();
}

void moveSectionIn(std::string& text, const std::string& path, const std::string& from,
                   const std::optional<std::string>& to) {
  const std::vector<ConfigItem> items = itemsOf(text, path);
  size_t sectionEnd = text.size();
  for (auto item = items.rbegin(); item != items.rend(); ++item) {
    if (!item->name.empty()) continue;
    if (to && item->section == from) {
      text.replace(item->begin, item->afterHeader - item->begin, formatHeader(*to));
    } else if (item->section == to.value_or(from)) {
      splice(text, item->begin, sectionEnd, "");
    }
    sectionEnd = item->begin;
  }
}

std::vector<size_t> applyEdits(std::string& text, const std::string& path,
                               const std::vector<ConfigEdit>& edits) {
  std::vector<size_t> counts;
  counts.reserve(edits.size());
  for (const ConfigEdit& edit : edits) counts.push_back(applyEdit(text, path, edit));
  return counts;
}

/** Also through a link to a file that is yet to be made. */
std::string fileBehind(std::string path) {
  constexpr int kMostLinks = 8;
  if (auto real = platform::realPath(path)) return std::move(*real);
  for (int links = 0; links < kMostLinks && platform::kindAt(path) == platform::Kind::link;
       links++) {
    path = platform::joinPath(path.substr(0, path.rfind('/') + 1), platform::readLink(path));
  }
  return path;
}

void changeConfigText(const std::string& path, const std::function<void(std::string&)>& change) {
  const std::string target = fileBehind(path);
  // Renaming the new file over a device or a pipe would replace it.
  if (platform::isSpecial(platform::kindAt(target))) {
    fail(Code::Invalid, Category::Config, "cannot write '" + path + "': it is not a regular file");
  }
  // A file that is there keeps its permissions, so a wrong core.sharedRepository can be mended.
  std::optional<platform::SharingScope> unshared;
  if (platform::stampOf(target).exists()) unshared.emplace(nullptr);
  LockFile lock(target, {std::chrono::seconds(1), Category::Config});
  const std::string before = platform::readFile(target).value_or("");
  std::string text = before;
  change(text);
  if (text == before) return;
  lock.keepPermissions();  // Before the content, which may hold secrets.
  lock.commit(text);
  noteConfigChange();
}

}  // namespace

std::vector<size_t> rehearseEdits(const std::string& path, const std::vector<ConfigEdit>& edits) {
  std::string text = platform::readFile(path).value_or("");
  return applyEdits(text, path, edits);
}

std::vector<size_t> editConfigFile(const std::string& path, const std::vector<ConfigEdit>& edits) {
  std::vector<size_t> counts;
  changeConfigText(path, [&](std::string& text) { counts = applyEdits(text, path, edits); });
  return counts;
}

void editConfig(Repo& repo, const std::vector<ConfigEdit>& edits) {
  editConfigFile(repo.commonDir() + "config", edits);
}

void moveConfigSection(Repo& repo, const std::string& from, const std::optional<std::string>& to) {
  moveSectionInFile(repo.commonDir() + "config", from, to);
}

void moveSectionInFile(const std::string& path, const std::string& from,
                       const std::optional<std::string>& to) {
  const auto move = [&](std::string& text) { moveSectionIn(text, path, from, to); };
  // Most branches have no section, and so need no lock.
  const std::string now = platform::readFile(path).value_or("");
  std::string moved = now;
  move(moved);
  if (moved != now) changeConfigText(path, move);
}

}  // namespace craggy
