#include "filters/program.h"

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

#include "git/lines.h"
#include "runtime/cancel.h"
#include "runtime/error.h"

extern "C" char** environ;  // NOLINT(readability-redundant-declaration): macOS declares none.

namespace craggy {
namespace {

constexpr size_t kPipeChunk = 64 << 10;
constexpr size_t kLongestComplaint = 4096;
constexpr int kPollMs = 20;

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

/** A process that git started has variables for a repository that may be another. */
std::vector<std::string> environmentFor(const std::string& gitDir) {
  constexpr std::string_view kDropped[] = {"GIT_DIR",
                                           "GIT_COMMON_DIR",
                                           "GIT_WORK_TREE",
                                           "GIT_INDEX_FILE",
                                           "GIT_PREFIX",
                                           "GIT_QUARANTINE_PATH",
                                           "GIT_OBJECT_DIRECTORY",
                                           "GIT_ALTERNATE_OBJECT_DIRECTORIES",
                                           "GIT_TERMINAL_PROMPT"};
  std::vector<std::string> variables{"GIT_TERMINAL_PROMPT=0"};
  if (!gitDir.empty()) variables.push_back("GIT_DIR=" + gitDir);
  for (char** each = environ; *each; each++) {
    std::string_view text = *each;
    if (std::ranges::count(kDropped, takeUntil(text, '=')) == 0) variables.emplace_back(*each);
  }
  return variables;
}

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

FilterProgram::FilterProgram(const std::string& line, const std::string& folder,
                             const std::string& gitDir) {
  Pipe input;
  Pipe output;
  Pipe errors;
  std::vector<std::string> variables = environmentFor(gitDir);
  std::vector<char*> environment(variables.size() + 1);
  std::ranges::transform(variables, environment.begin(), [](auto& text) { return text.data(); });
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
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
  const int status = posix_spawn(&pid_, "/bin/sh", &actions, &attributes,
                                 const_cast<char**>(arguments), environment.data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  errno = status;
  if (status != 0) failSystem("start a filter");
  input_ = input.keep(1);
  output_ = output.keep(0);
  errors_ = errors.keep(0);
}

FilterProgram::~FilterProgram() {
  for (int* end : {&input_, &output_, &errors_}) closeEnd(*end);
  if (hasEnded()) return;
  try {
    std::thread(reap, pid_).detach();
  } catch (...) {
    kill(-pid_, SIGKILL);
    waitpid(pid_, nullptr, 0);
  }
}

bool FilterProgram::hasEnded() {
  int status = -1;
  if (pid_ == 0) return true;
  if (waitpid(pid_, &status, WNOHANG) == 0) return false;
  pid_ = 0;
  succeeded_ = status == 0;
  return true;
}

void FilterProgram::pump(std::string_view& unsent) {
  checkCancelled();
  std::array<pollfd, 3> ends{
      {{unsent.empty() ? -1 : input_, POLLOUT, 0}, {output_, POLLIN, 0}, {errors_, POLLIN, 0}}};
  const int ready = poll(ends.data(), ends.size(), output_ < 0 ? 1 : kPollMs);
  if (ends[0].revents != 0) {
    const ssize_t count = ::write(input_, unsent.data(), std::min(unsent.size(), kPipeChunk));
    if (count >= 0) unsent.remove_prefix(count);
    if (count < 0 && errno != EAGAIN && errno != EINTR) closeEnd(input_);
  }
  if (ends[1].revents != 0) drain(output_, received_);
  if (ends[2].revents != 0) drain(errors_, complaints_);
  complaints_.erase(0, complaints_.size() - std::min(complaints_.size(), kLongestComplaint));
  if (ready != 0 || !hasEnded()) return;
  // A daemon that it started may keep the pipes open for good.
  closeEnd(input_);
  if (!drain(output_, received_)) closeEnd(output_);
}

bool FilterProgram::write(std::string_view data) {
  while (!data.empty() && input_ >= 0) pump(data);
  return data.empty();
}

std::string FilterProgram::read(size_t size) {
  std::string_view nothing;
  while (received_.size() - taken_ < size && output_ >= 0) pump(nothing);
  std::string data = received_.substr(taken_, size);
  taken_ += data.size();
  if (taken_ > received_.size() / 2) received_.erase(0, std::exchange(taken_, 0));
  return data;
}

bool FilterProgram::finish(std::string& output) {
  closeEnd(input_);
  std::string_view nothing;
  while (output_ >= 0 || !hasEnded()) pump(nothing);
  output = std::move(received_);
  return succeeded_;
}

std::string FilterProgram::takeComplaints() {
  drain(errors_, complaints_);
  return std::string(trimmed(std::exchange(complaints_, {})));
}

}  // namespace craggy
