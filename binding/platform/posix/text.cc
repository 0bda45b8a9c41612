#include "platform/text.h"

#include <iconv.h>
#include <regex.h>

#include <cerrno>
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

Regex::Regex(const std::string& pattern) : state_(new State) {
  if (regcomp(&state_->compiled, pattern.c_str(), REG_EXTENDED | REG_NOSUB) != 0) state_.reset();
}

Regex::~Regex() {
  if (state_) regfree(&state_->compiled);
}

bool Regex::isFoundIn(const std::string& text) const {
  return regexec(&state_->compiled, text.c_str(), 0, nullptr, 0) == 0;
}

}  // namespace craggy::platform
