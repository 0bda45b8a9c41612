#include "platform/text.h"

#include <regex>

namespace craggy::platform {

const char* findBytes(std::string_view text, std::string_view wanted) {
  const size_t at = text.find(wanted);
  return at == std::string_view::npos ? nullptr : text.data() + at;
}

struct Regex::State {
  std::regex compiled;
};

Regex::Regex(const std::string& pattern, Use /*use*/) {
  try {
    state_.reset(new State{std::regex(pattern, std::regex::extended | std::regex::nosubs)});
  } catch (const std::regex_error&) {
    state_.reset();
  }
}

Regex::~Regex() = default;

std::optional<std::string_view> Regex::find(std::string_view text) const {
  std::cmatch match;
  if (!std::regex_search(text.data(), text.data() + text.size(), match, state_->compiled))
    return std::nullopt;
  return text.substr(match.position(), match.length());
}

bool Regex::isFoundIn(const std::string& text) const {
  return std::regex_search(text, state_->compiled);
}

}  // namespace craggy::platform
