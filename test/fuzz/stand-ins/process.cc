// No program starts: each takes all its input, says `programOutput`, and ends well.
#include "platform/process.h"

#include <unistd.h>

#include <utility>

#include "harness.h"

namespace craggy {

std::string_view fuzz::programOutput;

namespace platform {

std::vector<std::string> environment() {
  std::vector<std::string> variables;
  for (char** each = environ; *each; each++) variables.emplace_back(*each);
  return variables;
}

struct Child::State {};
// NOLINTNEXTLINE(performance-unnecessary-value-param): the real one changes its variables.
Child::Child(const std::string&, const std::string&, std::vector<std::string>) {}
Child::~Child() = default;

bool Child::exchange(std::string_view& unsent, std::string& output, std::string& /*errors*/) {
  unsent = {};
  return readOutput(output);
}

bool Child::readOutput(std::string& into) {
  const std::string_view said = std::exchange(fuzz::programOutput, {});
  into += said;
  return !said.empty();
}

bool Child::readErrors(std::string& /*into*/) {
  return false;
}
bool Child::takesInput() const {
  return true;
}
bool Child::givesOutput() const {
  return !fuzz::programOutput.empty();
}
void Child::closeInput() {}
void Child::closeOutput() {}
bool Child::hasEnded() {
  return true;
}
int Child::exitStatus() const {
  return 0;
}

}  // namespace platform
}  // namespace craggy
