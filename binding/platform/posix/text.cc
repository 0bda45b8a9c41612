#include "platform/text.h"

#include <iconv.h>
#include <regex.h>
#ifdef __APPLE__
#include <xlocale.h>
#endif

#include <cerrno>
#include <clocale>
#include <cstdint>
#include <cstring>

namespace craggy::platform {

const char* findBytes(std::string_view text, std::string_view wanted) {
  return static_cast<const char*>(memmem(text.data(), text.size(), wanted.data(), wanted.size()));
}

namespace {

std::optional<std::string> recodeByIconv(std::string_view text, const std::string& from,
                                         const std::string& to) {
  // For a letter that the encoding lacks, glibc fails. musl and macOS write another, and count it.
  const bool mayCount = to.starts_with("UTF") || to.find("//") != to.npos;
  // In one call, since one that runs out of room tells no count.
  for (size_t size = 2 * text.size() + 16;; size *= 2) {
    iconv_t opened = iconv_open(to.c_str(), from.c_str());
    if (reinterpret_cast<intptr_t>(opened) == -1) return std::nullopt;
    const std::unique_ptr<std::remove_pointer_t<iconv_t>, int (*)(iconv_t)> state(opened,
                                                                                  iconv_close);
    std::string result(size, '\0');
    char* input = const_cast<char*>(text.data());
    char* output = result.data();
    size_t left = text.size();
    size_t room = size;
    const size_t replaced = left > 0 ? iconv(opened, &input, &left, &output, &room) : 0;
    if (replaced == SIZE_MAX && errno == E2BIG) continue;
    if (replaced == SIZE_MAX || (replaced > 0 && !mayCount)) return std::nullopt;
    result.resize(size - room);
    return result;
  }
}

/** While it lives, this thread takes text for UTF-8. Node leaves the process in the C locale. */
class InUtf8 {
 public:
  InUtf8() {
    static const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    before_ = uselocale(utf8);
  }
  InUtf8(const InUtf8&) = delete;
  InUtf8& operator=(const InUtf8&) = delete;
  ~InUtf8() { uselocale(before_); }

 private:
  locale_t before_;
};

}  // namespace

std::optional<std::string> recode(std::string_view text, const std::string& from,
                                  const std::string& to) {
  auto result = recodeByIconv(text, from, to);
  const size_t width = to == "UTF-16" ? 2 : to == "UTF-32" ? 4 : 0;
  if (!result || result->empty() || width == 0) return result;
  // musl writes these big-endian, and without the mark that git demands.
  const bool omitsMark = recodeByIconv("a", "UTF-8", to).value_or("").size() == width;
  if (omitsMark) result->insert(0, std::string(width - 2, '\0') + "\xFE\xFF");
  return result;
}

struct Regex::State {
  regex_t compiled{};
};

Regex::Regex(const std::string& pattern, Use use) : state_(new State) {
  std::optional<InUtf8> locale;
  if (use == Use::locating) locale.emplace();
  const int flags = REG_EXTENDED | (locale ? REG_NEWLINE : REG_NOSUB);
  if (regcomp(&state_->compiled, pattern.c_str(), flags) != 0) state_.reset();
}

Regex::~Regex() {
  if (state_) regfree(&state_->compiled);
}

std::optional<std::string_view> Regex::find(std::string_view text) const {
  const InUtf8 locale;
  regmatch_t match{0, static_cast<regoff_t>(text.size())};
#ifdef REG_STARTEND
  const int status = regexec(&state_->compiled, text.data(), 1, &match, REG_STARTEND);
#else
  const int status = regexec(&state_->compiled, std::string(text).c_str(), 1, &match, 0);
#endif
  if (status != 0) return std::nullopt;
  return text.substr(match.rm_so, match.rm_eo - match.rm_so);
}

bool Regex::isFoundIn(const std::string& text) const {
  return regexec(&state_->compiled, text.c_str(), 0, nullptr, 0) == 0;
}

}  // namespace craggy::platform
