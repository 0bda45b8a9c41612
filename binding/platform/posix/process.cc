#include "platform/process.h"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <csignal>
#include <thread>
#include <utility>
#include <vector>

#include "platform/error.h"
#include "platform/programs.h"

#ifdef __APPLE__
#include <crt_externs.h>
#endif

namespace craggy::platform {
namespace {

constexpr size_t kPipeChunk = 64 << 10;
constexpr int kPollMs = 20;
#ifdef __APPLE__
/** Another thread's new pipe is open to a child for a moment, and would then never end. */
constexpr int kSpawnClosesOthers = POSIX_SPAWN_CLOEXEC_DEFAULT;
#else
constexpr int kSpawnClosesOthers = 0;
#endif

void closeEnd(int& descriptor) {
  if (descriptor >= 0) close(std::exchange(descriptor, -1));
}

struct Pipe {
  Pipe() {
#ifdef __APPLE__
    if (pipe(ends.data()) != 0) failSystem("make a pipe");
    for (const int end : ends) fcntl(end, F_SETFD, FD_CLOEXEC);
#else
    if (pipe2(ends.data(), O_CLOEXEC) != 0) failSystem("make a pipe");
#endif
  }
  Pipe(const Pipe&) = delete;
  Pipe& operator=(const Pipe&) = delete;
  ~Pipe() {
    for (int& end : ends) closeEnd(end);
  }
  int keep(size_t end) {
    fcntl(ends.at(end), F_SETFL, O_NONBLOCK);
    return std::exchange(ends.at(end), -1);
  }

  std::array<int, 2> ends{-1, -1};
};

/** False if there was nothing to read. */
bool drain(int& descriptor, std::string& into) {
  if (descriptor < 0) return false;
  std::array<char, kPipeChunk> buffer;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  const ssize_t count = ::read(descriptor, buffer.data(), buffer.size());
  if (count > 0) into.append(buffer.data(), count);
  if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR)) closeEnd(descriptor);
  return count > 0;
}

void reap(int pid) {
  for (const int signal : {SIGTERM, SIGKILL}) {
    for (int tries = 0; tries < 50; tries++) {
      if (waitpid(pid, nullptr, WNOHANG) != 0) return;
      std::this_thread::sleep_for(std::chrono::milliseconds(kPollMs));
    }
    kill(-pid, signal);
  }
  waitpid(pid, nullptr, 0);
}

}  // namespace

std::vector<std::string> environment() {
#ifdef __APPLE__
  char** environ = *_NSGetEnviron();  // Only a program has the variable, and no library.
#endif
  std::vector<std::string> variables;
  for (char** each = environ; *each; each++) variables.emplace_back(*each);
  return variables;
}

std::string usualGitFolders() {
  return "";
}

struct Child::State {
  int pid = 0;
  int exitStatus = UINT8_MAX;
  int input = -1;
  int output = -1;
  int errors = -1;
};

Child::Child(const std::string& line, const std::string& folder, std::vector<std::string> variables)
    : state_(new State) {
  Pipe input;
  Pipe output;
  Pipe errors;
  std::vector<char*> pointers(variables.size() + 1);
  std::ranges::transform(variables, pointers.begin(), [](auto& text) { return text.data(); });
  const char* script = R"(cd "$1" && exec sh -c "$2")";
  const char* arguments[] = {"sh", "-c", script, "sh", folder.c_str(), line.c_str(), nullptr};

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, input.ends[0], STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, output.ends[1], STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, errors.ends[1], STDERR_FILENO);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigaddset(&signals, SIGPIPE);  // Node ignores it.
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGDEF |
                                            POSIX_SPAWN_SETSIGMASK | kSpawnClosesOthers);
  const int status = posix_spawn(&state_->pid, "/bin/sh", &actions, &attributes,
                                 const_cast<char**>(arguments), pointers.data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  errno = status;
  if (status != 0) failSystem("start a program");
  state_->input = input.keep(1);
  state_->output = output.keep(0);
  state_->errors = errors.keep(0);
}

Child::~Child() {
  for (int* end : {&state_->input, &state_->output, &state_->errors}) closeEnd(*end);
  if (hasEnded()) return;
  try {
    std::thread(reap, state_->pid).detach();
  } catch (...) {
    kill(-state_->pid, SIGKILL);
    waitpid(state_->pid, nullptr, 0);
  }
}

bool Child::exchange(std::string_view& unsent, std::string& output, std::string& errors) {
  std::array<pollfd, 3> ends{{{unsent.empty() ? -1 : state_->input, POLLOUT, 0},
                              {state_->output, POLLIN, 0},
                              {state_->errors, POLLIN, 0}}};
  const int ready = poll(ends.data(), ends.size(), givesOutput() ? kPollMs : 1);
  if (ends[0].revents != 0) {
    const ssize_t count =
        ::write(state_->input, unsent.data(), std::min(unsent.size(), kPipeChunk));
    if (count >= 0) unsent.remove_prefix(count);
    if (count < 0 && errno != EAGAIN && errno != EINTR) closeInput();
  }
  if (ends[1].revents != 0) readOutput(output);
  if (ends[2].revents != 0) readErrors(errors);
  return ready != 0;
}

bool Child::readOutput(std::string& into) {
  return drain(state_->output, into);
}

bool Child::readErrors(std::string& into) {
  return drain(state_->errors, into);
}

bool Child::takesInput() const {
  return state_->input >= 0;
}

bool Child::givesOutput() const {
  return state_->output >= 0;
}

void Child::closeInput() {
  closeEnd(state_->input);
}

void Child::closeOutput() {
  closeEnd(state_->output);
}

bool Child::hasEnded() {
  int status = -1;
  if (state_->pid == 0) return true;
  if (waitpid(state_->pid, &status, WNOHANG) == 0) return false;
  state_->pid = 0;
  if (WIFEXITED(status)) state_->exitStatus = WEXITSTATUS(status);
  return true;
}

int Child::exitStatus() const {
  return state_->exitStatus;
}

}  // namespace craggy::platform
