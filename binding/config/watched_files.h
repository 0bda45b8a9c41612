// Tells whether files that something was built from have changed since.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "platform/platform.h"

namespace craggy {

class WatchedFiles {
 public:
  /** Call it before reading the file, so that a change in between is noticed. */
  platform::FileStamp add(std::string path) {
    const platform::FileStamp stamp = platform::stampOf(path);
    racy_ = racy_ || (stamp.exists() && stamp.isRacy());
    files_.emplace_back(std::move(path), stamp);
    return stamp;
  }

  /** Also true if nothing is watched yet, or if a file was too new for its stamp to be trusted. */
  bool mayHaveChanged() const {
    if (racy_ || files_.empty()) return true;
    for (const auto& [path, stamp] : files_) {
      if (platform::stampOf(path) != stamp) return true;
    }
    return false;
  }

 private:
  std::vector<std::pair<std::string, platform::FileStamp>> files_;
  bool racy_ = false;
};

}  // namespace craggy
