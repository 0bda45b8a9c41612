#include "platform/process.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <cstring>
#include <cwchar>
#include <thread>
#include <utility>

#include "platform/error.h"
#include "platform/platform.h"
#include "platform/programs.h"
#include "platform/windows/system.h"

namespace craggy::platform {
namespace {

constexpr DWORD kPipeSize = 64 << 10;
// A pipe that does not wait takes all of a write or none, so each is small.
constexpr size_t kPipeWrite = 4096;

/** Removes a variable, whatever its case, and gives its value. */
std::string takeVariable(std::vector<std::string>& variables, std::string_view start) {
  const auto isIt = [&](const std::string& each) {
    return _strnicmp(each.c_str(), start.data(), start.size()) == 0;
  };
  const auto found = std::ranges::find_if(variables, isIt);
  std::string value = found == variables.end() ? "" : found->substr(start.size());
  std::erase_if(variables, isIt);
  return value;
}

/** The program and its command line. Plain words, such as git-lfs has, can do without a shell. */
std::pair<std::string, std::string> programFor(const std::string& line, const std::string& searched,
                                               const std::string& folder) {
  const bool isPlain = line.find_first_of("|&;<>()$`\\\"'\t\n*?[#~=%") == line.npos;
  if (isPlain && !findProgram("sh.exe", searched, "")) {
    const auto program = findProgram(line.substr(0, line.find(' ')), searched, folder);
    if (program && program->ends_with(".exe")) return {*program, line};
  }
  // In a variable, the line needs none of Windows' quoting.
  return {findShell(searched), R"(sh -c "eval \"$CRAGGY_COMMAND\"")"};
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

std::string usualGitFolders() {
  std::string folders;
  for (HKEY hive : {HKEY_CURRENT_USER, HKEY_LOCAL_MACHINE}) {
    wchar_t folder[MAX_PATH];
    DWORD size = sizeof folder;
    if (RegGetValueW(hive, LR"(Software\GitForWindows)", L"InstallPath", RRF_RT_REG_SZ, nullptr,
                     folder, &size) == ERROR_SUCCESS) {
      folders += narrow(folder) + ';';
    }
  }
  return folders;
}

struct Child::State {
  Handle process = own();
  Handle job = own(CreateJobObjectW(nullptr, nullptr));
  Handle input = own();
  Handle output = own();
  Handle errors = own();
  std::chrono::steady_clock::time_point lastMoved{};
};

Child::Child(const std::string& line, const std::string& folder, std::vector<std::string> variables)
    : state_(new State) {
  const std::string searched = withGitForWindows(takeVariable(variables, "PATH="));
  const auto [program, words] = programFor(line, searched, folder);
  std::wstring command = widen(words);
  variables.push_back("PATH=" + searched);
  takeVariable(variables, "CRAGGY_COMMAND=");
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
      !CreateProcessW(widen(withBackslashes(program)).c_str(), command.data(), nullptr, nullptr,
                      TRUE, kFlags, block.data(), widen(withBackslashes(folder)).c_str(),
                      &startup.StartupInfo, &started)) {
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
  const auto now = std::chrono::steady_clock::now();
  if (sent > 0 || gotOutput || gotErrors) {
    state_->lastMoved = now;
    return true;
  }
  // Pipes without names cannot be waited for. The shortest sleep is 15 ms, too long for each
  // answer.
  Sleep(now - state_->lastMoved < std::chrono::milliseconds(3) ? 0 : 1);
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
