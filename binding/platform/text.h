// Matching and recoding text, for which each system has its own library.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace craggy::platform {

#ifdef _WIN32
constexpr bool kLinesEndWithCrlf = true;
#else
constexpr bool kLinesEndWithCrlf = false;
#endif

/** Where `wanted` first is in `text`, or null. */
const char* findBytes(std::string_view text, std::string_view wanted);

/** Nothing if an encoding is unknown, or the text is not valid in it. */
std::optional<std::string> recode(std::string_view text, const std::string& from,
                                  const std::string& to);

/** A POSIX extended regular expression. */
class Regex {
 public:
  /** One for `find` takes text for UTF-8, where the system can. */
  enum class Use { testing, locating };
  explicit Regex(const std::string& pattern, Use use = Use::testing);
  Regex(const Regex&) = delete;
  Regex& operator=(const Regex&) = delete;
  ~Regex();

  bool isValid() const { return state_ != nullptr; }
  bool isFoundIn(const std::string& text) const;
  /** The first match, and the longest of those that start there. */
  std::optional<std::string_view> find(std::string_view text) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace craggy::platform
