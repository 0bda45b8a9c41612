#include "filters/line_ends.h"

#include <algorithm>

#include "config/config.h"
#include "format/glob.h"
#include "platform/text.h"

namespace craggy {
namespace {

struct Breaks {
  size_t crlf = 0;
  size_t loneLf = 0;
  size_t loneCr = 0;

  explicit Breaks(std::string_view text) {
    for (size_t at = text.find('\r'); at != text.npos; at = text.find('\r', at + 1)) {
      (at + 1 < text.size() && text[at + 1] == '\n' ? crlf : loneCr)++;
    }
    loneLf = std::ranges::count(text, '\n') - crlf;
  }
};

/** No NUL, no lone CR, and few control characters. */
bool looksLikeText(std::string_view text, const Breaks& breaks) {
  if (breaks.loneCr > 0 || text.find('\0') != text.npos) return false;
  if (text.ends_with('\x1a')) text.remove_suffix(1);
  constexpr uint32_t kUsual = 1 << '\b' | 1 << '\t' | 1 << '\n' | 1 << '\f' | 1 << '\r' | 1 << 27;
  const size_t controls = std::ranges::count_if(text, [](unsigned char byte) {
    return byte == 127 || (byte < 32 && (kUsual >> byte & 1) == 0);
  });
  return (text.size() - controls - breaks.loneLf - 2 * breaks.crlf) / 128 >= controls;
}

std::string withBreaks(std::string_view text, std::string_view lineEnd, size_t size) {
  std::string result;
  result.reserve(size);
  for (size_t end = 0; (end = text.find('\n')) != text.npos; text.remove_prefix(end + 1)) {
    result.append(text.substr(0, end > 0 && text[end - 1] == '\r' ? end - 1 : end)).append(lineEnd);
  }
  return std::move(result.append(text));
}

bool isTextWithCrlf(std::string_view text) {
  const Breaks breaks(text);
  return breaks.crlf > 0 && looksLikeText(text, breaks);
}

}  // namespace

std::optional<std::string> LineEnds::toWorkTree(std::string_view content) const {
  if (!writesCrlf) return std::nullopt;
  const Breaks breaks(content);
  if (breaks.loneLf == 0 || (guesses && (breaks.crlf > 0 || !looksLikeText(content, breaks))))
    return std::nullopt;
  return withBreaks(content, "\r\n", content.size() + breaks.loneLf);
}

std::optional<std::string> LineEnds::toStored(std::string_view content,
                                              const std::function<Bytes()>& indexedContent,
                                              const std::string* strictPath) const {
  if (!isText || (!strictPath && content.find('\r') == content.npos)) return std::nullopt;
  const Breaks breaks(content);
  if (guesses && !looksLikeText(content, breaks)) return std::nullopt;
  const bool hasCrlf = breaks.crlf > 0;
  if (guesses && hasCrlf && indexedContent && isTextWithCrlf(indexedContent().view()))
    return std::nullopt;
  if (strictPath && (writesCrlf ? breaks.loneLf > 0 : hasCrlf)) {
    fail(Code::Error, Category::Filter,
         std::string(writesCrlf ? "LF would be replaced by CRLF" : "CRLF would be replaced by LF") +
             " in '" + *strictPath + "', which core.safecrlf forbids");
  }
  if (!hasCrlf) return std::nullopt;
  return withBreaks(content, "\n", content.size() - breaks.crlf);
}

LineEndSettings::LineEndSettings(Repo& repo) {
  const auto word = [&](const char* key) { return foldCase(configString(repo, key).value_or("")); };
  const bool onlyInput = word("core.autocrlf") == "input";
  const bool isAutomatic = !onlyInput && configBool(repo, "core.autocrlf") == true;
  unmarked = {onlyInput || isAutomatic, true, isAutomatic};
  const std::string eol = word("core.eol");
  textHasCrlf =
      unmarked.isText ? isAutomatic : eol == "crlf" || (eol != "lf" && platform::kLinesEndWithCrlf);
  isStrict = word("core.safecrlf") != "warn" && configBool(repo, "core.safecrlf") == true;
}

LineEnds LineEndSettings::of(const DecidedAttributes& attributes) const {
  if (attributes.empty()) return unmarked;
  const auto speaks = [](const Attribute& one) {
    return one.flag || one.value == "auto" || one.value == "input";
  };
  const Attribute text = attributes[speaks(attributes["text"]) ? "text" : "crlf"];
  const std::optional<std::string> eol = attributes["eol"].value;
  if (text.flag == false) return {};
  const bool guesses = text.value == "auto";
  if (eol == "lf" || eol == "crlf") return {true, guesses, eol == "crlf"};
  return speaks(text) ? LineEnds{true, guesses, textHasCrlf && text.value != "input"} : unmarked;
}

}  // namespace craggy
