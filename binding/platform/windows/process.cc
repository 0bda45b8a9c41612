#include "platform/process.h"

#include <algorithm>
#include <array>
#include <cwchar>
#include <thread>
#include <utility>

#include "platform/error.h"
#include "platform/platform.h"
#include "platform/windows/system.h"

namespace craggy::platform {
namespace {

constexpr DWORD kPipeSize = 64 << 10;
// A pipe that does not wait takes all of a write or none, so each is small.
constexpr size_t kPipeWrite = 4096;

/** Git for Windows' shell, which is on the PATH or near its git.exe. */
std::wstring findShell() {
  std::wstring folders(GetEnvironmentVariableW(L"PATH", nullptr, 0), L'\0');
  folders.resize(
      GetEnvironmentVariableW(L"PATH", folders.data(), static_cast<DWORD>(folders.size())));
  const std::string all = narrow(folders);
  for (size_t start = 0, end = 0; start < all.size(); start = end + 1) {
    end = std::min(all.find(';', start), all.size());
    const std::string folder = all.substr(start, end - start);
    const bool holdsGit = stampOf(folder + "\\git.exe").exists();
    const std::string shell = folder + (holdsGit ? "\\..\\bin\\sh.exe" : "\\sh.exe");
    if (!folder.empty() && stampOf(shell).exists()) return widen(shell);
  }
  fail(Code::NotFound, Category::Os, "could not start a program: no sh.exe or git.exe on the PATH");
}

/** Gives the child's end, and puts the other in `ours`. */
Handle makePipe(Handle& ours, bool childReads) {
  HANDLE reading = nullptr;
  HANDLE writing = nullptr;
  if (!CreatePipe(&reading, &writing, nullptr, kPipeSize)) failWindows("make a pipe");
  ours = own(childReads ? writing : reading);
  Handle theirs = own(childReads ? reading : writing);
  SetHandleInformation(theirs.get(), HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT);
  DWORD mode = PIPE_NOWAIT;
  if (childReads) SetNamedPipeHandleState(writing, &mode, nullptr, nullptr);
  return theirs;
}

/** False if there was nothing to read. */
bool drain(Handle& pipe, std::string& into) {
  DWORD count = 0;
  if (pipe && !PeekNamedPipe(pipe.get(), nullptr, 0, nullptr, &count, nullptr)) pipe.reset();
  if (count == 0) return false;
  const size_t start = into.size();
  into.resize(start + count);
  if (!ReadFile(pipe.get(), into.data() + start, count, &count, nullptr)) pipe.reset();
  into.resize(start + count);
  return count > 0;
}

void reap(Handle process, Handle job) {
  if (WaitForSingleObject(process.get(), 1000) != WAIT_OBJECT_0) TerminateJobObject(job.get(), 1);
}

}  // namespace

std::vector<std::string> environment() {
  const std::unique_ptr<wchar_t, decltype(&FreeEnvironmentStringsW)> block(GetEnvironmentStringsW(),
                                                                           FreeEnvironmentStringsW);
  std::vector<std::string> variables;
  for (const wchar_t* each = block.get(); each && *each; each += std::wcslen(each) + 1) {
    variables.push_back(narrow(each));
  }
  return variables;
}

struct Child::State {
  Handle process = own();
  Handle job = own(CreateJobObjectW(nullptr, nullptr));
  Handle input = own();
  Handle output = own();
  Handle errors = own();
};

Child::Child(const std::string& line, const std::string& folder, std::vector<std::string> variables)
    : state_(new State) {
  const std::wstring shell = findShell();
  // In a variable, the line needs none of Windows' quoting.
  std::wstring command = LR"(sh -c "eval \"$CRAGGY_COMMAND\"")";
  variables.insert(variables.begin(), "CRAGGY_COMMAND=" + line);
  std::wstring block;
  for (const std::string& variable : variables) block += widen(variable) + L'\0';

  const std::array<Handle, 3> ends{makePipe(state_->input, true), makePipe(state_->output, false),
                                   makePipe(state_->errors, false)};
  // Without this list it would inherit the pipes that other threads are making too.
  HANDLE inherited[] = {ends[0].get(), ends[1].get(), ends[2].get()};
  SIZE_T size = 0;
  InitializeProcThreadAttributeList(nullptr, 1, 0, &size);
  std::vector<char> room(size);
  STARTUPINFOEXW startup{
      .StartupInfo = {.cb = sizeof(STARTUPINFOEXW),
                      .dwFlags = STARTF_USESTDHANDLES,
                      .hStdInput = inherited[0],
                      .hStdOutput = inherited[1],
                      .hStdError = inherited[2]},
      .lpAttributeList = reinterpret_cast<LPPROC_THREAD_ATTRIBUTE_LIST>(room.data())};
  if (!InitializeProcThreadAttributeList(startup.lpAttributeList, 1, 0, &size)) {
    failWindows("start a program");
  }
  const std::unique_ptr<_PROC_THREAD_ATTRIBUTE_LIST, decltype(&DeleteProcThreadAttributeList)> list(
      startup.lpAttributeList, DeleteProcThreadAttributeList);
  constexpr DWORD kFlags = CREATE_NO_WINDOW | CREATE_SUSPENDED | CREATE_UNICODE_ENVIRONMENT |
                           EXTENDED_STARTUPINFO_PRESENT;
  PROCESS_INFORMATION started{};
  if (!UpdateProcThreadAttribute(list.get(), 0, PROC_THREAD_ATTRIBUTE_HANDLE_LIST, inherited,
                                 sizeof inherited, nullptr, nullptr) ||
      !CreateProcessW(shell.c_str(), command.data(), nullptr, nullptr, TRUE, kFlags, block.data(),
                      widen(folder).c_str(), &startup.StartupInfo, &started)) {
    failWindows("start a program");
  }
  state_->process = own(started.hProcess);
  AssignProcessToJobObject(state_->job.get(), started.hProcess);
  ResumeThread(own(started.hThread).get());
}

Child::~Child() {
  for (Handle* end : {&state_->input, &state_->output, &state_->errors}) end->reset();
  if (hasEnded()) return;
  try {
    std::thread(reap, std::move(state_->process), std::move(state_->job)).detach();
  } catch (...) {
    // With no thread to spare, the closed pipes alone must end it.
  }
}

bool Child::exchange(std::string_view& unsent, std::string& output, std::string& errors) {
  DWORD sent = 0;
  if (takesInput() && !unsent.empty()) {
    const auto size = static_cast<DWORD>(std::min(unsent.size(), kPipeWrite));
    if (!WriteFile(state_->input.get(), unsent.data(), size, &sent, nullptr)) closeInput();
    unsent.remove_prefix(sent);
  }
  const bool gotOutput = readOutput(output);
  const bool gotErrors = readErrors(errors);
  if (sent > 0 || gotOutput || gotErrors) return true;
  Sleep(1);  // Pipes without names cannot be waited for.
  return false;
}

bool Child::readOutput(std::string& into) {
  return drain(state_->output, into);
}

bool Child::readErrors(std::string& into) {
  return drain(state_->errors, into);
}

bool Child::takesInput() const {
  return state_->input != nullptr;
}

bool Child::givesOutput() const {
  return state_->output != nullptr;
}

void Child::closeInput() {
  state_->input.reset();
}

void Child::closeOutput() {
  state_->output.reset();
}

bool Child::hasEnded() {
  return WaitForSingleObject(state_->process.get(), 0) == WAIT_OBJECT_0;
}

int Child::exitStatus() const {
  DWORD status = 1;
  const bool isKnown = GetExitCodeProcess(state_->process.get(), &status) && status < UINT8_MAX;
  return isKnown ? static_cast<int>(status) : UINT8_MAX;
}

}  // namespace craggy::platform
