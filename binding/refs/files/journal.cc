#include "refs/files/journal.h"

#include <algorithm>
#include <charconv>
#include <chrono>
#include <set>
#include <thread>

#include "format/lines.h"
#include "platform/error.h"
#include "platform/folder.h"
#include "platform/platform.h"

namespace craggy {
namespace {

using Action = JournalStep::Action;
using platform::File;
using platform::folderPart;

constexpr std::string_view kFilePrefix = "craggy-journal-";
constexpr std::string_view kMagic = "craggy journal ";
constexpr int kVersion = 1;
constexpr std::chrono::seconds kRecoveryPatience{2};

/** In the order of `Action`. */
constexpr std::string_view kVerbs[] = {"create", "replace", "remove", "append"};

std::string relativeTo(const std::string& root, std::string_view path) {
  takePrefix(path, root);
  if (path.find('\n') == std::string_view::npos) return std::string(path);
  fail(Code::Invalid, Category::Reference, "'" + std::string(path) + "' has a line break");
}

/** Removes the folders that a file leaves empty. As in git, `refs/heads` and its like stay. */
void pruneAbove(const std::string& root, std::string path) {
  const size_t start = path.starts_with(root) ? path.find("/refs/", root.size() - 1) : path.npos;
  if (start == path.npos) return;
  while (std::count(path.begin() + static_cast<ptrdiff_t>(start), path.end(), '/') > 3) {
    path.resize(path.rfind('/'));
    // The final slash spares a reference that has just taken the folder's name.
    if (!platform::removePath(path + "/")) return;
  }
}

void publishDraft(const Journal& journal, const JournalStep& step) {
  const std::string draft = journal.draftPath(step.lock);
  if (platform::stampOf(draft).exists()) platform::renameFile(draft, step.path);
}

template <class Number>
bool takeNumber(std::string_view& text, Number& number) {
  const std::string_view word = takeUntil(text, ' ');
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), number);
  return error == std::errc() && end == word.data() + word.size();
}

bool parseLine(Journal& journal, std::string_view line) {
  const auto absolute = [&](std::string_view path) {
    return (platform::isAbsolute(path) ? "" : journal.root) + std::string(path);
  };
  const std::string_view verb = takeUntil(line, ' ');
  if (verb == "commit") return journal.isCommitted = true;
  if (verb == "lock") {
    journal.locks.push_back(absolute(line));
    return true;
  }
  const auto* known = std::ranges::find(kVerbs, verb);
  if (known == std::end(kVerbs)) return false;
  JournalStep& step = journal.steps.emplace_back(JournalStep{static_cast<Action>(known - kVerbs)});
  if (!takeNumber(line, step.lock) || !takeNumber(line, step.size)) return false;
  step.path = absolute(line);
  return step.lock < journal.locks.size();
}

void parse(Journal& journal, std::string_view text) {
  // A line without its end was being written, so nothing that it names has happened.
  text = text.substr(0, text.rfind('\n') + 1);
  if (text.empty()) return;
  std::string_view header = takeLine(text);
  int version = 0;
  bool isSound = takePrefix(header, kMagic) && takeNumber(header, version);
  if (isSound && version > kVersion) {
    fail(Code::Unsupported, Category::Reference,
         "'" + journal.path() + "' is an unfinished transaction in format " +
             std::to_string(version) + ": open the repository with a newer craggy");
  }
  // The system would end a path at a NUL, short of the name that was checked.
  isSound = isSound && text.find('\0') == text.npos &&
            platform::withSlashes(text).find("../") == text.npos;
  while (isSound && !text.empty()) isSound = parseLine(journal, takeLine(text));
  if (!isSound) fail(Code::Error, Category::Reference, "'" + journal.path() + "' is corrupt");
}

bool isLinkOrFolder(const std::string& path) {
  const platform::Kind kind = platform::kindAt(path);
  return kind == platform::Kind::link || kind == platform::Kind::folder;
}

/** A journal may be a stranger's: it can touch only what it has locked, and logs inside `root`. */
void distrust(Journal& journal) {
  const std::string header = journal.header();
  for (const std::string& file : journal.locks) {
    journal.owns.push_back(platform::readPart(file + ".lock", 0, header.size()) == header);
  }
  const std::string logs = platform::realPath(journal.root).value_or("") + "/";
  std::erase_if(journal.steps, [&](const JournalStep& step) {
    // Only plain files move, so no step can change where a later one's path leads.
    if (isLinkOrFolder(journal.draftPath(step.lock))) return true;
    if (step.action == Action::append && isLinkOrFolder(step.path)) return true;
    if (step.path == journal.locks[step.lock] && step.action != Action::append) return false;
    const bool fitsLog = step.action == Action::append || step.action == Action::remove;
    const auto real = platform::realPath(folderPart(step.path));
    return !fitsLog || !real || !(*real + "/").starts_with(logs);
  });
}

void recover(Journal journal) {
  auto file = File::open(journal.path(), File::Mode::update);
  // The system frees the lock when its holder dies, so this cannot mistake a live process.
  if (!file || !file->tryLock()) return;
  const auto text = platform::readFile(journal.path());
  if (!text) return;
  parse(journal, *text);
  distrust(journal);
  if (journal.isCommitted) {
    try {
      journal.createFiles();
    } catch (const Error& error) {
      if (error.code != Code::Exists) throw;
      file->truncate(static_cast<int64_t>(text->rfind(Journal::kCommitLine)));
      file->sync();
      journal.isCommitted = false;
    }
  }
  journal.isCommitted ? journal.finish() : journal.undo();
  journal.release();
}

}  // namespace

std::string Journal::path() const {
  return root + std::string(kFilePrefix) + id;
}

std::string Journal::draftPath(size_t lock) const {
  return folderPart(locks[lock]) + "." + id + "-" + std::to_string(lock) + ".lock";
}

std::string Journal::header() const {
  return std::string(kMagic) + std::to_string(kVersion) + " " + id + "\n";
}

std::string Journal::lockLine(const std::string& file) const {
  return "lock " + relativeTo(root, file) + "\n";
}

std::string Journal::stepLine(const JournalStep& step) const {
  return std::string(kVerbs[static_cast<size_t>(step.action)]) + " " + std::to_string(step.lock) +
         " " + std::to_string(step.size) + " " + relativeTo(root, step.path) + "\n";
}

void Journal::createFiles() const {
  for (const JournalStep& step : steps) {
    if (step.action != Action::create || !owns[step.lock]) continue;
    try {
      removeEmptyFolders(step.path);
      publishDraft(*this, step);
    } catch (const Error&) {
      if (!platform::stampOf(step.path).isDirectory) throw;
      // The lock on `a` does not stop another process from making `a/b`.
      fail(Code::Exists, Category::Reference,
           "cannot create '" + relativeTo(root, step.path) + "': there are files below that name");
    }
  }
}

void Journal::finish() const {
  // packed-refs changes before a loose file goes, or an older packed value would show.
  for (const JournalStep& step : steps) {
    if (step.action == Action::replace && owns[step.lock]) publishDraft(*this, step);
  }
  for (const JournalStep& step : steps) {
    if (step.action == Action::remove && owns[step.lock]) platform::removeFile(step.path);
  }
  syncFolders();
}

void Journal::undo() const {
  for (const JournalStep& step : steps) {
    if (!owns[step.lock]) continue;
    const bool isAppend = step.action == Action::append;
    if (step.action == Action::create || (isAppend && step.size < 0)) {
      platform::removeFile(step.path);
    } else if (isAppend && platform::stampOf(step.path).size > step.size) {
      if (auto log = File::open(step.path, File::Mode::update)) log->truncate(step.size);
    }
  }
  syncFolders();
}

void Journal::release() const {
  std::vector<bool> hasDraft(locks.size());
  for (const JournalStep& step : steps) hasDraft[step.lock] = true;
  for (size_t lock = 0; lock < locks.size(); lock++) {
    // A draft outlasts the commit only where someone removed the lock by hand.
    if (hasDraft[lock] && !(isCommitted && owns[lock])) platform::removeFile(draftPath(lock));
    if (owns[lock]) platform::removeFile(locks[lock] + ".lock");
  }
  syncFolders();
  std::set<std::string> pruned;
  const auto prune = [&](const std::string& file) {
    if (pruned.insert(folderPart(file)).second) pruneAbove(root, file);
  };
  for (const std::string& file : locks) prune(file);
  for (const JournalStep& step : steps) prune(step.path);
  platform::removeFile(path() + ".mark");
  platform::removeFile(path());
}

void Journal::syncFolders() const {
  if (!syncs) return;
  std::set<std::string> folders;
  const auto add = [&](std::string file) {
    // The folders above may be new too.
    while (folders.insert(folderPart(file)).second && folderPart(file).size() > root.size()) {
      file.resize(file.rfind('/'));
    }
  };
  for (const std::string& file : locks) add(file);
  for (const JournalStep& step : steps) add(step.path);
  for (const std::string& folder : folders) platform::syncPath(folder);
}

void recoverJournals(const std::string& root) {
  std::vector<std::string> ids;
  for (const std::string& entry : platform::listDirectory(root)) {
    std::string_view id = entry;
    if (takePrefix(id, kFilePrefix) && id.find('.') == id.npos) ids.emplace_back(id);
  }
  if (ids.empty()) return;
  // One at a time, so that a second process waits for the outcome and does not see half of it.
  auto turn = platform::tryLockFolder(root);
  const auto deadline = std::chrono::steady_clock::now() + kRecoveryPatience;
  while (!turn && std::chrono::steady_clock::now() < deadline) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    turn = platform::tryLockFolder(root);
  }
  // Whether the dead process asked for fsync is not known, and recovery is rare.
  for (const std::string& id : ids) recover({.root = root, .id = id, .syncs = true});
}

void removeEmptyFolders(const std::string& path) {
  if (platform::kindAt(path) != platform::Kind::folder) return;
  for (const std::string& name : platform::listDirectory(path)) {
    removeEmptyFolders(path + "/" + name);
  }
  platform::removePath(path + "/");
}

}  // namespace craggy
