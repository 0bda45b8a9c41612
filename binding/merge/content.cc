#include "merge/content.h"

#include "diff/content.h"
#include "merge/drivers.h"
#include "merge/submodules.h"
#include "odb/object_stream.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr uint64_t kMostBytesMerged = uint64_t{4} << 30;
/** A larger blob's start is read first, in case it is binary. */
constexpr size_t kLargestReadAtOnce = size_t{1} << 20;
constexpr size_t kLongestMarker = size_t{1} << 20;

size_t markerSizeOf(const Attribute& attribute) {
  const std::string text = attribute.value.value_or("");
  const bool isNumber = text.find_first_not_of("0123456789", text.starts_with('+')) == text.npos;
  const int64_t size = isNumber ? std::strtol(text.c_str(), nullptr, 10) : 0;
  if (size > int64_t{kLongestMarker}) {
    fail(Code::Limit, Category::Merge,
         "conflict-marker-size is over " + std::to_string(kLongestMarker));
  }
  return size > 0 ? size : LineMergeOptions().markerSize;
}

}  // namespace

Converter& ContentMerger::converter() {
  if (converter_) return *converter_;
  // With no file on disk, renormalizing goes by the top .gitattributes that is being merged.
  const RuleReader merged = [this](const std::string& path) -> std::optional<std::string> {
    if (!session_.settings.renormalizes || path != ".gitattributes") return std::nullopt;
    Stages files;
    for (size_t side = 0; side < 3; side++) {
      if (const auto& tree = sides_[side])
        files[side] = findPath(session_.repo, readInnerTree(session_.repo, *tree), path);
    }
    const auto& [base, ours, theirs] = files;
    const auto file = !ours || (theirs && ours == base) ? theirs : ours;
    return file && isRegularFile(file->mode) ? readStoredRules(session_.repo, file->oid, file->mode)
                                             : std::nullopt;
  };
  return converter_.emplace(session_.repo, workTreeRules(session_.repo, merged));
}

bool ContentMerger::isKnownBinary(const std::optional<PathEntry>& file) {
  const size_t size = file ? sizeOf(session_.repo, file->oid) : 0;
  if (size > kLargestRead) return true;
  if (size <= kLargestReadAtOnce || session_.settings.renormalizes) return false;
  const auto stream = ObjectStream::of(session_.repo, file->oid);
  return stream && looksBinary(stream->read(8000));
}

Bytes ContentMerger::read(const std::string& path, const std::optional<PathEntry>& file) {
  checkCancelled();
  if (!file) return {};
  const size_t size = sizeOf(session_.repo, file->oid);
  checkSize("'" + path + "'", size, kLargestRead);
  if ((bytesRead_ += size) > kMostBytesMerged) {
    fail(Code::Limit, Category::Merge,
         "the files that both sides changed hold more than " + std::to_string(kMostBytesMerged) +
             " bytes");
  }
  Bytes content = readObject(session_.repo, file->oid, ObjectType::Blob).data;
  if (!session_.settings.renormalizes) return content;
  const Conversion conversion = converter().of(path);
  return conversion.toStored(conversion.toWorkTree(std::move(content)), {.onlyLooks = true});
}

bool ContentMerger::differOnlyInForm(const std::string& path, const PathEntry& a,
                                     const PathEntry& b) {
  if (!session_.settings.renormalizes || a.mode != b.mode) return false;
  if (a.oid == b.oid) return true;
  if (!isRegularFile(a.mode) || isKnownBinary(a) || isKnownBinary(b)) return false;
  return read(path, a).view() == read(path, b).view();
}

ContentMerger::MergedBlob ContentMerger::chooseWhole(const std::string& path, const Stages& files,
                                                     const LineMergeOptions& options) {
  const MergeSide side = session_.mergesBases()           ? kBase
                         : options.favor == Favor::theirs ? kTheirs
                                                          : kOurs;
  const bool isClean = side != kOurs || options.favor == Favor::ours;
  if (!isClean) {
    session_.say(path, "warning: Cannot merge binary files: ", path, " (", options.labels[kOurs],
                 " vs. ", options.labels[kTheirs], ")");
  }
  const auto& file = files[side];
  if (file && (!session_.settings.renormalizes || isKnownBinary(file))) return {file->oid, isClean};
  return {writeObject(session_.repo, ObjectType::Blob, read(path, file).view()), isClean};
}

ContentMerger::MergedBlob ContentMerger::mergeBlobs(const std::string& path, const Stages& files,
                                                    LineMergeOptions options) {
  Repo& repo = session_.repo;
  const DecidedAttributes attributes = converter().attributes().of(path);
  const MergeDriver driver = findMergeDriver(repo, attributes["merge"], session_.mergesBases());
  options.markerSize += markerSizeOf(attributes["conflict-marker-size"]);
  if (driver.kind == MergeDriver::Kind::both) options.favor = Favor::both;
  const bool runsProgram = driver.kind == MergeDriver::Kind::program;
  if (driver.kind == MergeDriver::Kind::binary ||
      (!runsProgram &&
       std::ranges::any_of(files, [&](const auto& file) { return isKnownBinary(file); }))) {
    return chooseWhole(path, files, options);
  }
  const std::array contents{read(path, files[kBase]), read(path, files[kOurs]),
                            read(path, files[kTheirs])};
  const std::array texts{contents[kBase].view(), contents[kOurs].view(), contents[kTheirs].view()};
  if (!runsProgram) {
    if (std::ranges::any_of(texts, looksBinary)) return chooseWhole(path, files, options);
    for (const std::string_view text : texts) checkLineCount("'" + path + "'", text);
  }
  const MergedText merged = runsProgram ? runMergeDriver(repo, driver, path, texts, options)
                                        : mergeLines(repo, texts, options);
  return {writeObject(repo, ObjectType::Blob, merged.text), merged.isClean};
}

MergedEntry ContentMerger::merge(const std::string& path, const Stages& files,
                                 const std::array<std::string, 3>& origins, bool isInner) {
  const PathEntry base = files[kBase].value_or(PathEntry());
  const PathEntry ours = files[kOurs].value_or(PathEntry());
  const PathEntry theirs = files[kTheirs].value_or(PathEntry());
  const bool takesTheirMode = ours.mode == theirs.mode || ours.mode == base.mode;
  const uint32_t mode = takesTheirMode ? theirs.mode : ours.mode;
  const bool modesAgree = takesTheirMode || theirs.mode == base.mode;
  if (ours.oid == theirs.oid || ours.oid == base.oid)
    return {PathEntry{theirs.oid, mode}, modesAgree};
  if (theirs.oid == base.oid) return {PathEntry{ours.oid, mode}, modesAgree};

  // A base of another kind is no base.
  Stages related = files;
  if (((base.mode ^ ours.mode) & kFileKindBits) != 0) related[kBase].reset();
  LineMergeOptions options = session_.settings.lines;
  if (isRegularFile(ours.mode)) {
    const bool wasRenamed = origins[kBase] != origins[kOurs] || origins[kBase] != origins[kTheirs];
    for (size_t side = 0; side < 3 && wasRenamed; side++)
      options.labels[side] += ":" + origins[side];
    options.markerSize = 2 * session_.settings.depth + (isInner ? 1 : 0);
    const auto [oid, isClean] = mergeBlobs(path, related, options);
    session_.say(path, "Auto-merging ", path);
    return {PathEntry{oid, mode}, isClean && modesAgree};
  }
  if (ours.mode == kModeSubmodule) {
    const auto commit = mergeSubmodule(session_, origins[kBase], related);
    if (commit) return {PathEntry{*commit, mode}};
  } else if (options.favor == Favor::ours || options.favor == Favor::theirs) {
    return {options.favor == Favor::ours ? ours : theirs};
  }
  return {files[session_.mergesBases() ? kBase : kOurs], false};
}

}  // namespace craggy
