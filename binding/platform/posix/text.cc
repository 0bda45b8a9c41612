#include "platform/text.h"

#include <regex.h>

#include <cstring>

namespace craggy::platform {

const char* findBytes(std::string_view text, std::string_view wanted) {
  return static_cast<const char*>(memmem(text.data(), text.size(), wanted.data(), wanted.size()));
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
