#include "refs/files/packed_refs.h"

#include <algorithm>

#include "format/lines.h"
#include "platform/error.h"
#include "platform/mapping.h"
#include "runtime/cancel.h"

namespace craggy {

PackedRef peeledRef(std::string_view name, const Oid& oid, const WriteRules::Peel& peel) {
  const std::optional<Oid> end = peel(oid);
  return {name, oid, end == oid ? std::nullopt : end};
}

PackedRefs::PackedRefs(std::string path) : path_(std::move(path)) {
  constexpr int64_t kWorthMapping = 32 << 10;
  const bool maps = !platform::kMappingPinsFile && platform::stampOf(path_).size > kWorthMapping;
  const std::optional<Bytes> mapped = maps ? platform::mapFile(path_) : std::nullopt;
  text_ = mapped ? *mapped : Bytes(platform::readFile(path_).value_or(""));
  lines_ = text_.view();
  if (!lines_.empty() && !lines_.ends_with('\n')) failCorrupt();
  if (lines_.starts_with('#')) header_ = lines_.substr(0, lines_.find('\n') + 1);
  lines_.remove_prefix(header_.size());
  if (header_.find(" sorted ") == std::string_view::npos && !lines_.empty()) sort();
}

void PackedRefs::failCorrupt() const {
  fail(Code::Error, Category::Reference, "'" + path_ + "' is corrupt");
}

void PackedRefs::sort() {
  std::vector<PackedRef> refs;
  for (std::string_view rest = lines_; !rest.empty();) refs.push_back(take(rest));
  if (std::ranges::is_sorted(refs, {}, &PackedRef::name)) return;
  std::ranges::stable_sort(refs, {}, &PackedRef::name);
  std::string text(header_);
  for (const PackedRef& ref : refs) appendPacked(text, ref);
  text_ = Bytes(std::move(text));
  header_ = text_.view().substr(0, header_.size());
  lines_ = text_.view().substr(header_.size());
}

PackedRef PackedRefs::take(std::string_view& rest) const {
  std::string_view line = takeLine(rest);
  const auto oid = parseOid(takeUntil(line, ' '));
  if (line.ends_with('\r')) line.remove_suffix(1);
  if (!oid || line.empty()) failCorrupt();
  PackedRef ref{line, *oid};
  if (takePrefix(rest, "^")) {
    ref.peeled = parseOid(trimmed(takeLine(rest), "\r"));
    if (!ref.peeled) failCorrupt();
  }
  return ref;
}

std::string_view PackedRefs::from(std::string_view name) const {
  size_t low = 0;
  for (size_t high = lines_.size(); low < high;) {
    size_t start = low + (high - low) / 2;
    while (start > low && (lines_[start - 1] != '\n' || lines_[start] == '^')) start--;
    std::string_view rest = lines_.substr(start);
    if (take(rest).name < name) {
      low = lines_.size() - rest.size();
    } else {
      high = start;
    }
  }
  return lines_.substr(low);
}

std::optional<Oid> PackedRefs::find(std::string_view name) const {
  std::string_view rest = from(name);
  if (rest.empty()) return std::nullopt;
  const PackedRef ref = take(rest);
  return ref.name == name ? std::optional(ref.oid) : std::nullopt;
}

void PackedRefs::forEach(std::string_view prefix,
                         const std::function<void(const PackedRef&)>& visit) const {
  for (std::string_view rest = from(prefix); !rest.empty();) {
    checkCancelled();
    const PackedRef ref = take(rest);
    if (!ref.name.starts_with(prefix)) return;
    visit(ref);
  }
}

bool PackedRefs::isFullyPeeled() const {
  return header_.find(" fully-peeled ") != std::string_view::npos;
}

std::optional<std::string> PackedRefs::without(std::span<const std::string> names) const {
  std::string text(header_);
  size_t kept = 0;
  for (const std::string& name : names) {
    for (std::string_view rest = from(name); !rest.empty();) {
      const size_t start = lines_.size() - rest.size();
      if (take(rest).name != name) break;
      if (start < kept) failCorrupt();  // It is not sorted, though it says so.
      text += lines_.substr(kept, start - kept);
      kept = lines_.size() - rest.size();
    }
  }
  if (kept == 0) return std::nullopt;
  return text.append(lines_.substr(kept));
}

void appendPacked(std::string& text, const PackedRef& ref) {
  text.append(hex(ref.oid)).append(" ").append(ref.name).append("\n");
  if (ref.peeled) text.append("^").append(hex(*ref.peeled)).append("\n");
}

}  // namespace craggy
