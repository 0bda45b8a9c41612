#include "filters/converter.h"

#include "config/config.h"
#include "filters/encodings.h"
#include "filters/keywords.h"
#include "libgit2/hashing.h"

namespace craggy {
namespace {

Bytes orUnchanged(std::optional<std::string> converted, const Bytes& content) {
  return converted ? Bytes(std::move(*converted)) : content;
}

}  // namespace

Converter::Converter(Repo& repo, RuleReader read)
    : repo_(repo),
      attributes_(repo, std::move(read)),
      lineEnds_(repo),
      checkedEncodings_(configString(repo, "core.checkRoundtripEncoding").value_or("SHIFT-JIS")) {}

const std::optional<FilterDriver>& Converter::driver(const std::string& name,
                                                     const char* direction) {
  const std::lock_guard lock(mutex_);
  const auto known = drivers_.find({name, direction});
  if (known != drivers_.end()) return known->second;
  return drivers_.emplace(std::pair(name, direction), findDriver(repo_, name, direction))
      .first->second;
}

Conversion::Conversion(Converter& converter, std::string_view path)
    : converter_(&converter), path_(path) {
  const DecidedAttributes attributes = converter.attributes_.of(path);
  lineEnds_ = converter.lineEnds_.of(attributes);
  if (attributes.empty()) return;
  expandsId_ = attributes["ident"].flag == true;
  encoding_ = encodingNamed(attributes["working-tree-encoding"].value.value_or(""));
  filter_ = attributes["filter"].value.value_or("");
}

bool Conversion::changesWorkTreeForm() const {
  return lineEnds_.writesCrlf || expandsId_ || !encoding_.empty() ||
         (!filter_.empty() && converter_->driver(filter_, "smudge"));
}

bool Conversion::changesStoredForm() const {
  return lineEnds_.isText || expandsId_ || !encoding_.empty() ||
         (!filter_.empty() && converter_->driver(filter_, "clean"));
}

bool Conversion::spares(std::string_view start) const {
  return lineEnds_.guesses && !expandsId_ && encoding_.empty() && filter_.empty() &&
         start.find('\0') != start.npos;
}

void Conversion::checkMayRun() const {
  if (!filter_.empty()) converter_->driver(filter_, "smudge");
}

Bytes Conversion::throughDriver(const char* direction, Bytes content, const Oid& blob) const {
  if (filter_.empty()) return content;
  const auto& driver = converter_->driver(filter_, direction);
  return driver ? orUnchanged(runDriver(converter_->repo_, *driver, path_, content.view(), blob),
                              content)
                : content;
}

Bytes Conversion::toWorkTree(Bytes content, const Oid& oid) const {
  if (expandsId_) {
    const Oid id =
        isZero(oid) ? hashObject(ObjectType::Blob, content.view(), converter_->repo_.objectFormat())
                    : oid;
    content = Bytes(expandIds<std::string>(content.view(), id));
  }
  content = orUnchanged(lineEnds_.toWorkTree(content.view()), content);
  content = orUnchanged(encodeForWorkTree(content.view(), encoding_), content);
  return throughDriver("smudge", std::move(content), oid);
}

Bytes Conversion::toStored(Bytes content, const StoringOptions& options) const {
  content = throughDriver("clean", std::move(content));
  content = orUnchanged(
      decodeFromWorkTree(
          content.view(), encoding_, options.onlyLooks ? nullptr : &path_,
          !encoding_.empty() && listsEncoding(converter_->checkedEncodings_, encoding_)),
      content);
  const bool mustComeBack = converter_->lineEnds_.isStrict && !options.onlyLooks;
  content = orUnchanged(
      lineEnds_.toStored(content.view(), options.indexedContent, mustComeBack ? &path_ : nullptr),
      content);
  return expandsId_ ? Bytes(collapseIds(content.view())) : content;
}

}  // namespace craggy
