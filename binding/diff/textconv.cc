#include "diff/textconv.h"

#include <random>

#include "config/config.h"
#include "config/trust.h"
#include "config/values.h"
#include "config/variables.h"
#include "diff/content.h"
#include "filters/program.h"
#include "format/lines.h"
#include "index/current_rules.h"
#include "platform/folder.h"
#include "platform/platform.h"

namespace craggy {
namespace {

std::string systemTemporaryFolder() {
  for (const std::string& each : inheritedVariables()) {
    std::string_view value = each;
    if (takePrefix(value, platform::kIsWindows ? "TEMP=" : "TMPDIR=") && !value.empty())
      return platform::absolutePath(std::string(value));
  }
  return "/tmp";
}

/** A folder that only this user may enter, for as long as this lasts. */
struct PrivateFolder {
  PrivateFolder() {
    do {
      path = systemTemporaryFolder() + "/craggy-blob-" + std::to_string(std::random_device()());
    } while (!platform::makeFolder(path, 0700));
  }
  PrivateFolder(const PrivateFolder&) = delete;
  PrivateFolder& operator=(const PrivateFolder&) = delete;
  ~PrivateFolder() {
    try {
      platform::removeTree(path);
    } catch (const Error&) {
      clearErrors();  // The system clears its temporary folder in the end.
    }
  }

  std::string path;
};

}  // namespace

std::optional<std::string> diffDriverOf(Repo& repo, const std::string& path, uint32_t mode) {
  if (!isRegularFile(mode)) return std::nullopt;
  const Attribute attribute = converterOf(repo).attributes().of(path)["diff"];
  if (attribute.flag.has_value()) return std::nullopt;
  return attribute.value.value_or("default");
}

std::optional<std::string> textconvOf(Repo& repo, const std::string& path, uint32_t mode) {
  const auto driver = diffDriverOf(repo, path, mode);
  const ConfigEntry* entry =
      driver ? configOf(repo).find("diff." + *driver + ".textconv") : nullptr;
  if (!entry) return std::nullopt;
  checkProgramMayRun(*entry, configOf(repo).entries);
  return std::string(valueOf(*entry));
}

Bytes runTextconv(Repo& repo, const std::string& command, const std::string& path, Bytes content) {
  // As under git, the program gets the file as a checkout would write it, and under its name.
  const PrivateFolder scratch;
  const std::string name(baseName(path));
  const bool isPlain = platform::isUsablePath(name) && name.find_first_not_of('.') != name.npos;
  const std::string file = scratch.path + '/' + (isPlain ? name : "file");
  const Bytes written = converterOf(repo).of(path).toWorkTree(std::move(content));
  platform::File::open(file, platform::File::Mode::createNew).value().write(written.view());

  const auto [folder, gitDir] = programPlaceOf(repo);
  FilterProgram program(command + ' ' + quotedForShell(file), folder, gitDir);
  std::string text;
  if (command.empty() || program.finish(text) != 0) {
    const std::string reason = program.takeComplaints();
    fail(Code::Error, Category::Filter,
         "the textconv program failed on '" + path + "'" + (reason.empty() ? "" : ": " + reason));
  }
  checkLineCount("the text of '" + path + "'", text);
  return Bytes(std::move(text));
}

}  // namespace craggy
