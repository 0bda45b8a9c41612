// The merge of one file, link or submodule that both sides have.
#pragma once

#include "filters/converter.h"
#include "merge/session.h"

namespace craggy {

struct MergedEntry {
  std::optional<PathEntry> entry;
  bool isClean = true;
};

class ContentMerger {
 public:
  /** `sides` are the whole trees. */
  ContentMerger(MergeSession& session, const MergeSides& sides)
      : session_(session), sides_(sides) {}

  /**
   * Both sides are of one kind. `origins` are the versions' paths, for the markers. A result that
   * `isInner` will be merged again, so its markers are longer.
   */
  MergedEntry merge(const std::string& path, const Stages& files,
                    const std::array<std::string, 3>& origins, bool isInner = false);

  /** Whether all that was changed is what merge.renormalize takes away. */
  bool differOnlyInForm(const std::string& path, const PathEntry& a, const PathEntry& b);

 private:
  struct MergedBlob {
    Oid oid;
    bool isClean;
  };

  MergedBlob mergeBlobs(const std::string& path, const Stages& files, LineMergeOptions options);
  MergedBlob chooseWhole(const std::string& path, const Stages& files,
                         const LineMergeOptions& options);
  bool isKnownBinary(const std::optional<PathEntry>& file);
  Bytes read(const std::string& path, const std::optional<PathEntry>& file);
  Converter& converter();

  MergeSession& session_;
  const MergeSides& sides_;
  std::optional<Converter> converter_;
  uint64_t bytesRead_ = 0;
};

}  // namespace craggy
