// What happens to a file's content between the repository and the work tree: gitattributes(5).
#pragma once

#include <map>

#include "filters/drivers.h"
#include "filters/line_ends.h"
#include "paths/path_attributes.h"

namespace craggy {

class Converter;

struct StoringOptions {
  /** What the index has at this path. As in git, `text=auto` keeps CRLF if that has some. */
  std::function<Bytes()> indexedContent;
  /** For a comparison, which goes on where core.safecrlf or a wrong encoding would refuse. */
  bool onlyLooks = false;
};

/** For one regular file. Links are never converted. */
class Conversion {
 public:
  /** When false, the bytes pass as they are, so they need not be held whole. */
  bool changesWorkTreeForm() const;
  bool changesStoredForm() const;
  /** Whether a file that starts so is binary, and therefore passes as it is both ways. */
  bool spares(std::string_view start) const;
  /** Whether `filter` is set. Such a file is converted on the thread that owns the `Repo`. */
  bool hasDriver() const { return !filter_.empty(); }
  /** Throws GIT_EUNTRUSTED if `toWorkTree` would, so that a plan can ask before it writes. */
  void checkMayRun() const;

  /** `oid` is for a filter process and for `ident`, which hashes the content if it is zero. */
  Bytes toWorkTree(Bytes content, const Oid& oid = {}) const;
  Bytes toStored(Bytes content, const StoringOptions& options = {}) const;

 private:
  friend class Converter;
  Conversion(Converter& converter, std::string_view path);
  Bytes throughDriver(const char* direction, Bytes content, const Oid& blob = {}) const;

  Converter* converter_;
  std::string path_;
  LineEnds lineEnds_;
  bool expandsId_ = false;
  std::string encoding_;
  std::string filter_;
};

/** Reads settings and attributes once, so make one for each job. Any thread may use it. */
class Converter {
 public:
  Converter(Repo& repo, RuleReader read);

  /** The result is valid for as long as this is. */
  Conversion of(std::string_view path) { return {*this, path}; }
  PathAttributes& attributes() { return attributes_; }

 private:
  friend class Conversion;
  const std::optional<FilterDriver>& driver(const std::string& name, const char* direction);

  Repo& repo_;
  PathAttributes attributes_;
  LineEndSettings lineEnds_;
  const std::string checkedEncodings_;
  std::mutex mutex_;
  std::map<std::pair<std::string, std::string>, std::optional<FilterDriver>> drivers_;
};

}  // namespace craggy
