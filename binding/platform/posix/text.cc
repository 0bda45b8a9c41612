#include "platform/text.h"

#include <iconv.h>
#include <regex.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <cstring>

namespace craggy::platform {

const char* findBytes(std::string_view text, std::string_view wanted) {
  return static_cast<const char*>(memmem(text.data(), text.size(), wanted.data(), wanted.size()));
}

std::optional<std::string> recode(std::string_view text, const std::string& from,
                                  const std::string& to) {
  iconv_t opened = iconv_open(to.c_str(), from.c_str());
  if (reinterpret_cast<intptr_t>(opened) == -1) return std::nullopt;
  const std::unique_ptr<std::remove_pointer_t<iconv_t>, int (*)(iconv_t)> state(opened,
                                                                                iconv_close);
  std::string result;
  std::array<char, 16384> buffer{};
  char* input = const_cast<char*>(text.data());
  for (size_t left = text.size(); left > 0;) {
    char* output = buffer.data();
    size_t room = buffer.size();
    if (iconv(opened, &input, &left, &output, &room) == SIZE_MAX && errno != E2BIG) return {};
    result.append(buffer.data(), output);
  }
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
