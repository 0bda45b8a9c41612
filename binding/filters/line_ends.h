// The attributes `text`, `eol` and `crlf`, and the settings core.autocrlf, eol and safecrlf.
#pragma once

#include <functional>

#include "paths/attributes.h"
#include "platform/bytes.h"
#include "runtime/repo.h"

namespace craggy {

/** A result of nothing leaves the content as it is. */
struct LineEnds {
  /** Is stored with LF. */
  bool isText = false;
  /** Only if it looks like text. */
  bool guesses = false;
  bool writesCrlf = false;

  std::optional<std::string> toWorkTree(std::string_view content) const;
  /** With `strictPath`, throws if a checkout would not bring the same bytes back. */
  std::optional<std::string> toStored(std::string_view content,
                                      const std::function<Bytes()>& indexedContent,
                                      const std::string* strictPath) const;
};

struct LineEndSettings {
  explicit LineEndSettings(Repo& repo);
  LineEnds of(const DecidedAttributes& attributes) const;

  /** For a file of which the attributes say nothing. */
  LineEnds unmarked;
  bool textHasCrlf = false;
  bool isStrict = false;
};

}  // namespace craggy
