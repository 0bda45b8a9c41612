// What the targets share. An input is a letter, which chooses a parser, and then that parser's
// bytes.
#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

#include "format/object.h"
#include "platform/error.h"
#include "runtime/repo.h"

namespace craggy::fuzz {

/** That of the run's repository and seeds. */
ObjectFormat format();
inline size_t idSize() {
  return oidSize(format());
}

/** It may throw an Error. Any other exception would reach a user with no cause, and is a finding.
 */
using Parse = void (*)(std::string_view input);

struct Target {
  Target(std::string_view name, std::initializer_list<std::pair<const char, Parse>> parsers);
};

/** Ends the run with a finding, unless the promise holds. */
void expect(bool holds, const char* promise);

/** Removes the input's next part, which ends at a line of four equals signs. */
std::string_view takePart(std::string_view& input);
/** As `takePart`, for what reaches the addon as a string, and so holds no NUL. */
std::string takeText(std::string_view& input);
/** Zero at the end of the input. */
uint8_t takeByte(std::string_view& input);

/** A copy in a block of exactly its size, so that AddressSanitizer sees a read past either end. */
Bytes fenced(std::string_view data);
Object objectOf(ObjectType type, std::string_view data);
std::string deflated(std::string_view data);
/** With the checksum that ends many of Git's files, which a fuzzer would never guess. */
std::string withChecksum(std::string_view data);

/** The repository that seeds.js built, as a new job sees it. */
Repo& repository();
/** A path in a folder of this run's own. The repository's work tree is `repository` there. */
std::string scratch(std::string_view name);
void writeFile(const std::string& path, std::string_view content);

/** Gives a file other content, for as long as it lives. */
class Replaced {
 public:
  Replaced(std::string path, std::string_view content);
  Replaced(const Replaced&) = delete;
  Replaced& operator=(const Replaced&) = delete;
  ~Replaced();

 private:
  std::string path_;
  std::optional<std::string> original_;
};

/** Runs a step whose refusal need not end the input's run, and says whether it went through. */
bool succeeds(const auto& step) {
  try {
    step();
    return true;
  } catch (const Error&) {
    return false;
  }
}

/** What the next program that is started says. */
extern std::string_view programOutput;

}  // namespace craggy::fuzz
