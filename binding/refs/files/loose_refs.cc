#include "refs/files/loose_refs.h"

#include "config/reader.h"
#include "format/lines.h"
#include "platform/error.h"
#include "platform/folder.h"
#include "platform/macos.h"
#include "refs/ref_names.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** More than any path. FETCH_HEAD can be longer, and only its start counts. */
constexpr size_t kLongestLooseRef = 1 << 16;

/** Asked only for a decomposed name, which is rare, since a store has no configuration at hand. */
bool precomposesIn(const std::string& root) {
  const auto own = readConfigFile(root + "config").boolean("core.precomposeUnicode");
  return own ? *own : readGlobalConfig().boolean("core.precomposeUnicode") == true;
}

void addNamesBelow(const std::string& root, const std::string& folder, std::string_view start,
                   std::vector<std::string>& names) {
  checkCancelled();
  std::optional<bool> precomposes;
  for (std::string& entry : platform::listDirectory(root + folder)) {
    if (auto joined = platform::precomposed(entry)) {
      if (!precomposes) precomposes = precomposesIn(root);
      if (*precomposes) entry = std::move(*joined);
    }
    if (!entry.starts_with(start)) continue;
    std::string name = folder + entry;
    if (platform::stampOf(root + name).isDirectory) {
      addNamesBelow(root, name + "/", "", names);
    } else {
      names.push_back(std::move(name));
    }
  }
}

/** Empty if a file has just taken its place. */
std::string targetOfLink(const std::string& path) {
  try {
    return platform::readLink(path);
  } catch (const Error&) {
    return "";
  }
}

bool endsInTime(std::string_view who) {
  const size_t close = who.find('>');
  std::string_view rest = who.substr(close + 1);
  if (close == who.npos || !takePrefix(rest, " ")) return false;
  const auto isNumber = [](std::string_view text) {
    return !text.empty() && text.find_first_not_of("0123456789") == text.npos;
  };
  return isNumber(takeUntil(rest, ' ')) && (takePrefix(rest, "+") || takePrefix(rest, "-")) &&
         rest.size() >= 4 && isNumber(rest);
}

}  // namespace

std::optional<Ref> readLooseRef(const std::string& root, const std::string& name) {
  const std::string path = root + name;
  const platform::Kind kind = platform::kindAt(path);
  if (kind == platform::Kind::unknown || kind == platform::Kind::folder) return std::nullopt;
  if (kind == platform::Kind::link) {
    // What core.preferSymlinkRefs writes.
    const std::string target = targetOfLink(path);
    if (target.starts_with("refs/") && isReferenceName(target)) return Ref{name, {}, target};
  }
  std::optional<std::string> text;
  try {
    text = platform::readPart(path, 0, kLongestLooseRef);
  } catch (const Error& error) {
    // A folder has just taken its place, or is behind the link.
    if (error.code != Code::Directory && !platform::stampOf(path).isDirectory) throw;
  }
  if (!text) return std::nullopt;
  std::string_view value = *text;
  if (takePrefix(value, "ref:")) return Ref{name, {}, std::string(trimmed(value))};
  if (const auto oid = parseOid(value.substr(0, value.find_first_of(" \t\r\n")))) {
    return Ref{name, oid};
  }
  fail(Code::Error, Category::Reference, "'" + path + "' is corrupt");
}

std::string formatLooseRef(const Ref& ref) {
  return (ref.symbolicTarget ? "ref: " + *ref.symbolicTarget : hex(ref.oid.value_or(Oid{}))) + "\n";
}

void planLooseRef(FileTransaction& files, size_t lock, const RefWrite& write) {
  if (write.deletes) {
    files.remove(lock);
  } else if (write.oid || write.symbolicTarget) {
    files.write(lock, formatLooseRef({write.name, write.oid, write.symbolicTarget}));
  }
}

std::vector<std::string> listLooseNames(const std::string& root, const std::string& prefix) {
  std::vector<std::string> names;
  const size_t cut = prefix.rfind('/') + 1;
  addNamesBelow(root, prefix.substr(0, cut), std::string_view(prefix).substr(cut), names);
  return names;
}

std::vector<LogEntry> parseLogFile(std::string_view text) {
  std::vector<LogEntry> entries;
  // A line without its end is still being written.
  for (text = text.substr(0, text.rfind('\n') + 1); !text.empty();) {
    checkCancelled();
    std::string_view line = takeLine(text);
    const auto from = parseOid(takeUntil(line, ' '));
    const auto to = parseOid(takeUntil(line, ' '));
    // A name may hold a tab.
    const std::string_view who = line.substr(0, line.find('\t', line.find('>')));
    if (!from || !to || !endsInTime(trimmed(who, "\r"))) continue;
    line.remove_prefix(std::min(line.size(), who.size() + 1));
    entries.push_back({*from, *to, std::string(trimmed(who, "\r")), std::string(line)});
  }
  return entries;
}

std::string formatLogFile(const std::vector<LogEntry>& entries) {
  std::string text;
  for (const auto& [from, to, who, message] : entries) {
    text += hex(from) + " " + hex(to) + " " + who + (message.empty() ? "" : "\t") + message + "\n";
  }
  return text;
}

}  // namespace craggy
