#include "filters/drivers.h"

#include <algorithm>
#include <charconv>
#include <map>
#include <set>

#include "config/config.h"
#include "config/trust.h"
#include "filters/call_state.h"
#include "filters/program.h"
#include "format/lines.h"
#include "platform/platform.h"
#include "runtime/call.h"

namespace craggy {
namespace {

constexpr size_t kLargestPacket = 65516;

/** Whether Git LFS, which reads the repository's configuration, runs what this setting names. */
bool namesProgramForLfs(std::string_view key) {
  return key.starts_with("lfs.extension.") || key.starts_with("lfs.customtransfer.") ||
         (key.starts_with("credential.") && key.ends_with(".helper")) || key == "core.sshcommand" ||
         key == "core.askpass" || key == "core.fsmonitor" ||
         // The git that it runs may fetch, in a partial clone.
         (key.starts_with("remote.") && key.ends_with(".uploadpack")) || key == "core.gitproxy" ||
         key == "core.alternaterefscommand" || key == "protocol.allow" ||
         key == "protocol.ext.allow";
}

/** The entry that counts for each `filter.NAME.*` that names a command. */
std::map<std::string, ConfigEntry> filterCommands(const std::vector<ConfigEntry>& entries) {
  std::map<std::string, ConfigEntry> commands;
  for (const ConfigEntry& entry : entries) {
    if (!entry.name.starts_with("filter.") || entry.name.ends_with(".required")) continue;
    commands[entry.name] = entry;
    if (entry.value.value_or("").empty()) commands.erase(entry.name);
  }
  return commands;
}

/** The settings whose programs run with this filter, its own among them. */
std::vector<ConfigEntry> programsOf(const ConfigEntry& filter, std::vector<ConfigEntry> entries) {
  const bool isLfs = filter.value.value_or("").find("lfs") != std::string::npos;
  // Every value counts, since each credential helper is asked.
  std::erase_if(entries, [&](const ConfigEntry& entry) {
    return !isLfs || !namesProgramForLfs(entry.name) || entry.value.value_or("").empty();
  });
  entries.insert(entries.begin(), filter);
  return entries;
}

/** The long-running filter protocol of gitattributes(5). */
class FilterProcess {
 public:
  FilterProcess(const std::string& line, const std::string& folder, const std::string& gitDir)
      : program(line, folder, gitDir) {}

  enum class Result { done, declined, failed, broken };

  Result filter(const std::string& direction, const std::string& path, std::string_view content,
                const Oid& blob, std::string& output) {
    if (!hasGreeted_ && !greet()) return Result::broken;
    if (!capabilities_.contains("capability=" + direction)) return Result::declined;
    std::vector<std::string> request{"command=" + direction, "pathname=" + path};
    if (!isZero(blob)) request.push_back("blob=" + hex(blob));
    sendList(request);
    for (; !content.empty(); content.remove_prefix(std::min(content.size(), kLargestPacket))) {
      send(content.substr(0, kLargestPacket));
    }
    sendList({});
    std::string status;
    readStatus(status);
    if (status == "success") {
      while (const auto packet = receive()) output += *packet;
      readStatus(status);
    }
    if (isBroken_) return Result::broken;
    if (status == "abort") capabilities_.erase("capability=" + direction);
    if (status == "abort" || status == "error") return Result::failed;
    return status == "success" ? Result::done : Result::broken;
  }

  FilterProgram program;

 private:
  bool greet() {
    hasGreeted_ = true;
    sendList({"git-filter-client", "version=2"});
    if (receiveList() != std::vector<std::string>{"git-filter-server", "version=2"}) return false;
    // A filter may insist on `delay`. It delays nothing, since no file is sent with `can-delay`.
    sendList({"capability=clean", "capability=smudge", "capability=delay"});
    for (std::string& line : receiveList()) capabilities_.insert(std::move(line));
    return !isBroken_;
  }

  void send(std::string_view data) {
    std::string packet;
    for (int shift = 12; shift >= 0; shift -= 4) {
      packet += "0123456789abcdef"[((data.size() + 4) >> shift) & 15];
    }
    isBroken_ = isBroken_ || !program.write(packet.append(data));
  }

  void sendList(const std::vector<std::string>& lines) {
    for (const std::string& line : lines) send(line + "\n");
    isBroken_ = isBroken_ || !program.write("0000");
  }

  /** Nothing at the end of a list. */
  std::optional<std::string> receive() {
    if (isBroken_) return std::nullopt;
    const std::string head = program.read(4);
    if (head == "0000") return std::nullopt;
    size_t size = 0;
    const char* end = std::from_chars(head.data(), head.data() + head.size(), size, 16).ptr;
    isBroken_ = end - head.data() != 4 || size < 4;
    if (isBroken_) return std::nullopt;
    std::string data = program.read(size - 4);
    isBroken_ = data.size() != size - 4;
    return data;
  }

  std::vector<std::string> receiveList() {
    std::vector<std::string> lines;
    while (const auto packet = receive()) lines.emplace_back(trimmed(*packet, "\n"));
    return lines;
  }

  void readStatus(std::string& status) {
    for (const std::string& line : receiveList()) {
      if (line.starts_with("status=")) status = line.substr(line.find('=') + 1);
    }
  }

  std::set<std::string> capabilities_;
  bool hasGreeted_ = false;
  bool isBroken_ = false;
};

/** As in git, a process serves one command. The call keeps these, and so they end with it. */
struct FilterProcesses final : Resource {
  size_t nativeSize() const override { return 0; }

  std::mutex mutex;
  /** By folder and command. */
  std::map<std::pair<std::string, std::string>, std::unique_ptr<FilterProcess>> running;
};

}  // namespace

std::optional<FilterDriver> findDriver(Repo& repo, const std::string& name,
                                       const std::string& direction) {
  const std::string section = "filter." + name + ".";
  const std::vector<ConfigEntry>& entries = configOf(repo).entries;
  const auto commands = filterCommands(entries);
  FilterDriver driver{.name = name, .direction = direction};
  driver.isRequired = configBool(repo, section + "required").value_or(false);
  driver.isProcess = commands.contains(section + "process");
  const auto filter = commands.find(section + (driver.isProcess ? "process" : direction));
  if (filter != commands.end()) {
    for (const ConfigEntry& program : programsOf(filter->second, entries)) {
      checkProgramMayRun(program, entries);
    }
    driver.command = filter->second.value.value_or("");
  }
  if (driver.command.empty() && !driver.isRequired) return std::nullopt;
  return driver;
}

std::optional<std::string> runDriver(Repo& repo, const FilterDriver& driver,
                                     const std::string& path, std::string_view content,
                                     const Oid& blob) {
  const auto [folder, gitDir] = programPlaceOf(repo);
  std::string output;
  std::string reason = "it has no command";
  if (driver.isProcess) {
    auto& processes = stateOfCall<FilterProcesses>();
    const std::lock_guard lock(processes.mutex);
    auto& process = processes.running[{folder, driver.command}];
    if (!process) process = std::make_unique<FilterProcess>(driver.command, folder, gitDir);
    const auto result = process->filter(driver.direction, path, content, blob, output);
    reason = process->program.takeComplaints();
    if (result == FilterProcess::Result::done) return output;
    if (result == FilterProcess::Result::broken) process.reset();
  } else if (!driver.command.empty()) {
    FilterProgram program(withPlaceholders(driver.command, {{'f', quotedForShell(path)}}), folder,
                          gitDir);
    program.write(content);  // It need not read it all.
    if (program.finish(output) == 0) return output;
    reason = program.takeComplaints();
  }
  if (!driver.isRequired) return std::nullopt;
  fail(Code::Error, Category::Filter,
       "the " + driver.direction + " filter '" + driver.name + "' failed on '" + path + "'" +
           (reason.empty() ? "" : ": " + reason));
}

}  // namespace craggy
