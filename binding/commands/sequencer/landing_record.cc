#include "commands/sequencer/landing_record.h"

#include <algorithm>
#include <charconv>

#include "format/lines.h"

namespace craggy {
namespace {

constexpr std::string_view kLandingVersion = "craggy landing 1\n";
constexpr std::string_view kLandedFiles[] = {"MERGE_MSG", "MERGE_RR", "SQUASH_MSG"};
constexpr std::string_view kLandedRefs[] = {"AUTO_MERGE", "CHERRY_PICK_HEAD", "MERGE_AUTOSTASH",
                                            "ORIG_HEAD",  "REBASE_HEAD",      "REVERT_HEAD"};

class LandingReader {
 public:
  LandingReader(std::string_view record, const std::string& path) : rest_(record), path_(path) {
    require(takePrefix(rest_, kLandingVersion));
  }

  bool hasMore() const { return !rest_.empty(); }
  std::string text() {
    const size_t size = numberIn(takeUntil(rest_, ':'));
    require(size <= rest_.size());
    std::string field(rest_.substr(0, size));
    rest_.remove_prefix(size);
    return field;
  }
  size_t number() { return numberIn(text()); }
  Oid oid() {
    const auto oid = parseOid(text());
    require(oid.has_value());
    return oid.value_or(Oid{});
  }
  void require(bool isSound) const {
    if (isSound) return;
    fail(Code::Invalid, Category::Rebase,
         "'" + path_ + "' is damaged, or from a later craggy; `abort` ends the command");
  }

 private:
  size_t numberIn(std::string_view digits) const {
    size_t number = 0;
    const char* end = digits.data() + digits.size();
    require(!digits.empty() && std::from_chars(digits.data(), end, number).ptr == end);
    return number;
  }

  std::string_view rest_;
  const std::string& path_;
};

/** A record may have come with a stranger's repository, so it cannot name just any file. */
bool isLandedFile(std::string_view name, const std::string& folder) {
  if (!takePrefix(name, folder + "/")) return std::ranges::count(kLandedFiles, name) > 0;
  return name.find_first_of("/\\.:") == name.npos;
}

}  // namespace

std::string recordOfLanding(const Landing& landing) {
  std::string record(kLandingVersion);
  const auto add = [&](std::initializer_list<std::string_view> fields) {
    for (const auto field : fields) record.append(std::to_string(field.size()) + ":").append(field);
  };
  add({hex(landing.baseline), hex(landing.tree), hex(landing.head)});
  if (landing.detaches) add({"detaches"});
  if (landing.removesFolder) add({"ends"});
  if (landing.stops) add({"stops"});
  for (const IndexEntry& side : landing.stages) {
    add({"stage", side.path, hex(side.oid), std::to_string(side.mode), std::to_string(side.stage)});
  }
  for (const auto& [to, message] : landing.moves) add({"move", hex(to), message});
  for (const auto& [name, content] : landing.files) {
    content ? add({"write", name, *content}) : add({"remove", name});
  }
  for (const auto& [name, oid] : landing.stateRefs) {
    oid ? add({"set", name, hex(*oid)}) : add({"unset", name});
  }
  return record;
}

Landing landingOfRecord(std::string_view record, const std::string& folder,
                        const std::string& path) {
  LandingReader reader(record, path);
  Landing landing{
      .folder = folder, .baseline = reader.oid(), .tree = reader.oid(), .head = reader.oid()};
  while (reader.hasMore()) {
    const std::string kind = reader.text();
    if (kind == "stage") {
      landing.stages.push_back({reader.text(), reader.oid(), static_cast<uint32_t>(reader.number()),
                                static_cast<uint8_t>(reader.number())});
      reader.require(landing.stages.back().stage >= 1 && landing.stages.back().stage <= 3);
    } else if (kind == "move") {
      landing.moves.push_back({reader.oid(), reader.text()});
    } else if (kind == "write" || kind == "remove") {
      const std::string name = reader.text();
      reader.require(isLandedFile(name, folder));
      landing.files[name] = kind == "write" ? std::optional(reader.text()) : std::nullopt;
    } else if (kind == "set" || kind == "unset") {
      const std::string name = reader.text();
      reader.require(std::ranges::count(kLandedRefs, name) > 0);
      landing.stateRefs[name] = kind == "set" ? std::optional(reader.oid()) : std::nullopt;
    } else {
      reader.require(kind == "detaches" || kind == "ends" || kind == "stops");
      (kind == "detaches" ? landing.detaches
       : kind == "ends"   ? landing.removesFolder
                          : landing.stops) = true;
    }
  }
  return landing;
}

}  // namespace craggy
