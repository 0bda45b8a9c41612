// The attributes of a tree's files, within limits, since the tree may come from a stranger.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "format/object.h"
#include "paths/attributes.h"
#include "runtime/repo.h"

namespace craggy {

/** Follows a walk down and up a tree, with the rules of the folders that it is in. */
class TreeAttributes {
 public:
  /** Only the `wanted` attributes are sure to be decided. They must outlive this. */
  TreeAttributes(Repo& repo, std::span<const std::string_view> wanted);

  void enter(Repo& repo, const std::string& folder, const Object& tree);
  void leave();
  DecidedAttributes of(std::string_view path, bool isFolder);

 private:
  AttributeRules rules_;
  std::span<const std::string_view> wanted_;
  /** Of the file in each folder that it is in. */
  std::vector<size_t> sizes_;
  /** One small file can be named in every folder, at every depth. */
  size_t bytesInForce_ = 0;
  size_t bytesParsed_ = 0;
  uint64_t rulesTried_ = 0;
};

}  // namespace craggy
