// Makes deltas against one base.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "platform/bytes.h"

namespace craggy {

class DeltaMaker {
 public:
  /** The base is under 4 GB. */
  explicit DeltaMaker(Bytes base);

  /** Nothing if it would be longer than `longest`. The limit never changes the delta. */
  std::optional<std::string> make(std::string_view target, size_t longest) const;
  /** A quick guess, from samples, whether a good part of `target` is in the base. */
  bool resembles(std::string_view target) const;

 private:
  struct Match {
    size_t offset = 0;
    size_t length = 0;
  };

  size_t bucketOf(const char* key) const;
  /** The best place in the base for the start of `rest`, which is at least a key long. */
  Match matchFor(std::string_view rest) const;

  Bytes base_;
  /** The base is indexed at every multiple of this. */
  size_t stride_;
  int shift_;
  /** Chains of blocks with one hash, in rising order. They count from 1, and 0 ends a chain. */
  std::vector<uint32_t> firstBlock_;
  std::vector<uint32_t> nextBlock_;
};

}  // namespace craggy
