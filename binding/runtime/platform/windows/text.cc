#include <regex>

#include "runtime/platform_text.h"

namespace craggy::platform {
namespace {

/** Where the set of characters that opens at `start` closes, if it does. */
size_t endOfSet(const std::string& glob, size_t start) {
  size_t at = start + 1;
  if (glob[at] == '!' || glob[at] == '^') at++;
  for (const size_t first = at; at < glob.size(); at++) {
    if (glob[at] == ']' && at > first) return at;
    const size_t end = glob.compare(at, 2, "[:") == 0 ? glob.find(":]", at) : std::string::npos;
    if (end != std::string::npos) at = end + 1;
  }
  return std::string::npos;
}

std::string regexForGlob(const std::string& glob) {
  std::string pattern = "^";
  for (size_t at = 0; at < glob.size(); at++) {
    const size_t end = glob[at] == '[' ? endOfSet(glob, at) : std::string::npos;
    if (end != std::string::npos) {
      std::string set = glob.substr(at, end + 1 - at);
      if (set[1] == '!') set[1] = '^';
      pattern += set;
      at = end;
    } else if (glob[at] == '*' || glob[at] == '?') {
      pattern += glob[at] == '*' ? ".*" : ".";
    } else {
      if (glob[at] == '\\' && at + 1 < glob.size()) at++;
      if (std::string_view(R"(.[\()*+?{|^$)").find(glob[at]) != std::string::npos) pattern += '\\';
      pattern += glob[at];
    }
  }
  return pattern + "$";
}

}  // namespace

const char* findBytes(std::string_view text, std::string_view wanted) {
  const size_t at = text.find(wanted);
  return at == std::string_view::npos ? nullptr : text.data() + at;
}

bool matchesGlob(const std::string& glob, const std::string& text) {
  const Regex regex(regexForGlob(glob));
  return regex.isValid() && regex.isFoundIn(text);
}

struct Regex::State {
  std::regex compiled;
};

Regex::Regex(const std::string& pattern) {
  try {
    state_.reset(new State{std::regex(pattern, std::regex::extended | std::regex::nosubs)});
  } catch (const std::regex_error&) {
    state_.reset();
  }
}

Regex::~Regex() = default;

bool Regex::isFoundIn(const std::string& text) const {
  return std::regex_search(text, state_->compiled);
}

}  // namespace craggy::platform
