// How grave each fault of an object is. Faults go by the ids of git-fsck(1).
#pragma once

#include <functional>
#include <map>
#include <string>

#include "pack/links.h"
#include "runtime/repo.h"

namespace craggy {

enum class Severity : uint8_t { ignored, warning, error };

struct Fault {
  const Object& object;
  std::string_view id;
  std::string_view problem;
  Severity severity;
};

class FsckRules {
 public:
  /** These leave only the faults that make an object unreadable. */
  FsckRules() = default;
  /** By the keys below `section`, such as "receive.fsck". `isStrict` makes most warnings errors. */
  FsckRules(Repo& repo, const std::string& section, bool isStrict = true);
  /** Those of a push, which are on unless the configuration turns them off. */
  static FsckRules ofPushes(Repo& repo);

  bool isOn() const { return isOn_; }
  bool isStrict() const { return isStrict_; }

  /** Throws for an error, unless there is a `listener`. */
  void report(const Object& object, std::string_view id, std::string_view problem) const;
  /** For a fault past which the object cannot be read. It always throws. */
  [[noreturn]] void refuse(const Object& object, std::string_view id,
                           std::string_view problem) const;

  /** Hears of every fault that is not ignored, on the thread that found it. */
  std::function<void(const Fault&)> listener;

 private:
  Severity severityOf(std::string_view id) const;

  bool isOn_ = false;
  bool isStrict_ = true;
  /** By the id in lower case, as configuration has it. */
  std::map<std::string, Severity> chosen_;
  OidSet skipped_;
};

}  // namespace craggy
