// The file `packed-refs`: a line for each reference, and one more for what a tag peels to.
#pragma once

#include <span>

#include "platform/bytes.h"
#include "refs/ref_store.h"

namespace craggy {

struct PackedRef {
  std::string_view name;
  Oid oid{};
  std::optional<Oid> peeled;
};

/** With what it peels to, if it is a tag. */
PackedRef peeledRef(std::string_view name, const Oid& oid, const WriteRules::Peel& peel);

/** The file at one moment. A look-up is a binary search, which reads only the lines it meets. */
class PackedRefs {
 public:
  /** An absent file has no references. */
  explicit PackedRefs(std::string path);

  std::optional<Oid> find(std::string_view name) const;
  /** In order of name. The names last as long as this does. */
  void forEach(std::string_view prefix, const std::function<void(const PackedRef&)>& visit) const;
  /** Whether a reference with no `peeled` is known not to be a tag. */
  bool isFullyPeeled() const;

  /** The file's text less these references, which are sorted. Nothing if it has none of them. */
  std::optional<std::string> without(std::span<const std::string> names) const;

 private:
  /** Removes the first reference from `rest`. */
  PackedRef take(std::string_view& rest) const;
  /** The lines from the first name that is not below `name`. */
  std::string_view from(std::string_view name) const;
  void sort();
  [[noreturn]] void failCorrupt() const;

  std::string path_;
  Bytes text_;
  std::string_view header_;
  std::string_view lines_;
};

/** The first line of a file that `appendPacked` fills in order, with all that peels. */
constexpr std::string_view kPackedHeader = "# pack-refs with: peeled fully-peeled sorted \n";
void appendPacked(std::string& text, const PackedRef& ref);

}  // namespace craggy
