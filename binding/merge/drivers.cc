#include "merge/drivers.h"

#include <algorithm>
#include <random>

#include "config/config.h"
#include "config/trust.h"
#include "filters/program.h"
#include "platform/platform.h"

namespace craggy {
namespace {

/** The shell gives more than this for a program that a signal ended. */
constexpr int kHighestConflictStatus = 128;

/** A file that lasts as long as this does. */
class ScratchFile {
 public:
  ScratchFile(const std::string& folder, std::string_view content) {
    while (true) {
      name_ = ".merge_file_" + std::to_string(std::random_device()());
      path_ = folder + name_;
      auto file = platform::File::open(path_, platform::File::Mode::createNew);
      if (!file) continue;
      try {
        file->write(content);
      } catch (...) {
        platform::removePath(path_);
        throw;
      }
      return;
    }
  }
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile() { platform::removePath(path_); }

  const std::string& name() const { return name_; }
  const std::string& path() const { return path_; }

 private:
  std::string name_;
  std::string path_;
};

}  // namespace

MergeDriver findMergeDriver(Repo& repo, const Attribute& attribute, bool mergesBases) {
  using Kind = MergeDriver::Kind;
  if (attribute.flag) return {*attribute.flag ? Kind::text : Kind::binary};
  const auto chosen = attribute.value ? attribute.value : configString(repo, "merge.default");
  if (!chosen) return {};
  const auto inner =
      mergesBases ? configString(repo, "merge." + *chosen + ".recursive") : std::nullopt;
  const std::string name = inner.value_or(*chosen);
  const std::string section = "merge." + name + ".";
  const std::vector<ConfigEntry>& entries = configOf(repo).entries;
  const ConfigEntry* command = nullptr;
  bool isDefined = false;
  for (const ConfigEntry& entry : entries) {
    if (entry.name == section + "driver") command = &entry;
    isDefined = isDefined || (entry.name.starts_with(section) &&
                              entry.name.find('.', section.size()) == std::string::npos);
  }
  if (!isDefined)
    return {name == "binary" ? Kind::binary : name == "union" ? Kind::both : Kind::text};
  if (!command || !command->value) {
    fail(Code::Invalid, Category::Config,
         "the merge driver '" + name + "' has no " + section + "driver");
  }
  checkProgramMayRun(*command, entries);
  return {Kind::program, name, *command->value};
}

MergedText runMergeDriver(Repo& repo, const MergeDriver& driver, const std::string& path,
                          const std::array<std::string_view, 3>& texts,
                          const LineMergeOptions& options) {
  // As in git, their names need no quotes, so that a command may add its own.
  const auto [folder, gitDir] = programPlaceOf(repo);
  const ScratchFile base(folder, texts[kBase]);
  const ScratchFile ours(folder, texts[kOurs]);
  const ScratchFile theirs(folder, texts[kTheirs]);
  const std::string line =
      withPlaceholders(driver.command, {{'O', base.name()},
                                        {'A', ours.name()},
                                        {'B', theirs.name()},
                                        {'L', std::to_string(options.markerSize)},
                                        {'P', quotedForShell(path)},
                                        {'S', quotedForShell(options.labels[kBase])},
                                        {'X', quotedForShell(options.labels[kOurs])},
                                        {'Y', quotedForShell(options.labels[kTheirs])}});
  FilterProgram program(line, folder, gitDir);
  std::string ignored;
  const int status = program.finish(ignored);
  auto result = status > kHighestConflictStatus ? std::nullopt : platform::readFile(ours.path());
  if (!result) {
    const std::string reason = program.takeComplaints();
    fail(Code::Error, Category::Merge,
         "the merge driver '" + driver.name + "' failed on '" + path + "'" +
             (reason.empty() ? "" : ": " + reason));
  }
  return {std::move(*result), status == 0};
}

}  // namespace craggy
