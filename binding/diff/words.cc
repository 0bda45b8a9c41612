#include "diff/words.h"

#include <algorithm>

#include "config/config.h"
#include "diff/line_diff.h"
#include "diff/textconv.h"
#include "format/lines.h"
#include "platform/text.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** Those of gitattributes(5). git has a pattern of its own for each. */
constexpr std::string_view kGitsDrivers[] = {
    "ada",    "bash",     "bibtex",   "cpp",    "csharp", "css",   "dts",
    "elixir", "fortran",  "fountain", "golang", "html",   "ini",   "java",
    "kotlin", "markdown", "matlab",   "objc",   "pascal", "perl",  "php",
    "python", "r",        "ruby",     "rust",   "scheme", "swift", "tex"};

std::optional<std::string> wordRegexFor(Repo& repo, const Delta& delta) {
  for (const DeltaFile* file : {&delta.oldFile, &delta.newFile}) {
    const auto driver = diffDriverOf(repo, file->path, file->exists() ? file->mode : kModeFile);
    if (!driver) continue;
    const std::string key = "diff." + *driver + ".wordRegex";
    if (auto pattern = configString(repo, key)) return pattern;
    if (std::ranges::count(kGitsDrivers, *driver) == 0) continue;
    fail(Code::Unsupported, Category::Patch,
         "craggy lacks git's own pattern for the words of '" + file->path + "'; set " + key +
             ", or give wordRegex");
  }
  return configString(repo, "diff.wordRegex");
}

class WordPrinter {
 public:
  WordPrinter(Repo& repo, const std::optional<std::string>& pattern, bool isPorcelain)
      : repo_(repo), isPorcelain_(isPorcelain) {
    if (!pattern || regex_.emplace(*pattern, platform::Regex::Use::locating).isValid()) return;
    fail(Code::Invalid, Category::Regex, "the pattern for words is not valid: " + *pattern);
  }

  std::string print(std::string_view patch) {
    for (bool isInHunk = false; !patch.empty();) {
      const std::string_view line = takeLine(patch);
      const char sign = line.empty() ? ' ' : line[0];
      isInHunk = isInHunk && sign != '@' && sign != 'd';
      if (isInHunk && (sign == '-' || sign == '+')) {
        (sign == '-' ? removed_ : added_).append(line.substr(1)) += '\n';
      } else if (!isInHunk || sign != '\\') {
        printChange();
        const bool dropsSign = isInHunk && !isPorcelain_ && !line.empty();
        text_.append(line.substr(dropsSign ? 1 : 0)) += isInHunk && isPorcelain_ ? "\n~\n" : "\n";
      }
      isInHunk = isInHunk || sign == '@';
    }
    printChange();
    return std::move(text_);
  }

 private:
  using Words = std::vector<std::string_view>;

  /** The first word of a line, which may be empty. */
  std::optional<std::string_view> firstWord(std::string_view line) const {
    if (regex_) return regex_->find(line);
    constexpr std::string_view kBlanks = " \t\r";
    line.remove_prefix(std::min(line.find_first_not_of(kBlanks), line.size()));
    return line.substr(0, line.find_first_of(kBlanks));
  }

  Words wordsOf(std::string_view text) const {
    Words words;
    while (!text.empty()) {
      for (std::string_view line = takeLine(text); !line.empty();) {
        checkCancelled();
        const auto word = firstWord(line);
        if (!word) break;
        const size_t start = word->data() - line.data();
        size_t end = std::min(start + std::max<size_t>(word->size(), 1), line.size());
        // A library that matches bytes must not cut a character in two.
        while (regex_ && end < line.size() && (line[end] & 0xC0) == 0x80) end++;
        if (!word->empty()) words.push_back(line.substr(start, end - start));
        line.remove_prefix(end);
      }
    }
    return words;
  }

  static std::string oneALine(const Words& words) {
    std::string lines;
    for (const std::string_view word : words) lines.append(word) += '\n';
    return lines;
  }

  void printRun(char sign, std::string_view run) {
    while (!run.empty()) {
      const bool endsLine = run.find('\n') != run.npos;
      const std::string_view piece = takeLine(run);
      if (!piece.empty() && isPorcelain_) {
        text_.append(1, sign).append(piece) += '\n';
      } else if (!piece.empty()) {
        text_ += sign == '-' ? "[-" : sign == '+' ? "{+" : "";
        text_.append(piece) += sign == '-' ? "-]" : sign == '+' ? "+}" : "";
      }
      if (endsLine) text_ += isPorcelain_ ? "~\n" : "\n";
    }
  }

  /** What lies between the words is shown as the new side has it. */
  void printChange() {
    const std::string before = std::exchange(removed_, {});
    const std::string after = std::exchange(added_, {});
    if (after.empty()) return printRun('-', before);
    const Words old = wordsOf(before);
    const Words now = wordsOf(after);
    const auto endOf = [](std::string_view word) { return word.data() + word.size(); };
    const auto span = [&](const Words& words, size_t first, size_t count) {
      return count > 0 ? std::string_view(words[first].data(), endOf(words[first + count - 1]))
                       : std::string_view();
    };
    const char* printed = after.data();
    for (const LineChange& change :
         diffLines(&repo_, oneALine(old), oneALine(now), {.indentHeuristic = false})) {
      const std::string_view come = span(now, change.newStart, change.newCount);
      const char* place = !come.empty()         ? come.data()
                          : change.newStart > 0 ? endOf(now[change.newStart - 1])
                                                : after.data();
      printRun(' ', {printed, place});
      printRun('-', span(old, change.oldStart, change.oldCount));
      printRun('+', come);
      printed = place + come.size();
    }
    printRun(' ', {printed, endOf(after)});
  }

  Repo& repo_;
  const bool isPorcelain_;
  std::optional<platform::Regex> regex_;
  std::string removed_;
  std::string added_;
  std::string text_;
};

}  // namespace

void showWords(Repo& repo, Delta& delta, const DiffOptions& options) {
  if (delta.additions + delta.deletions == 0) return;
  const auto pattern = options.wordRegex ? options.wordRegex : wordRegexFor(repo, delta);
  delta.text = WordPrinter(repo, pattern, options.wordDiff == "porcelain").print(delta.text);
}

}  // namespace craggy
