// The tables that a folder's `tables.list` names. A newer table's record hides an older one's.
#pragma once

#include <memory>
#include <string>

#include "config/watched_files.h"
#include "refs/reftable/cursors.h"

namespace craggy::reftable {

class Stack {
 public:
  Stack(const std::string& gitDir, ObjectFormat format)
      : folder_(gitDir + "reftable/"), format_(format) {}

  /** With a final slash. */
  const std::string& folder() const { return folder_; }
  std::string listPath() const { return folder_ + "tables.list"; }
  ObjectFormat format() const { return format_; }

  /** Oldest first, as the list is now. They last until the next call. Damage is an error. */
  const Tables& tables();

  /** While the list's lock is held, nothing can change, so `tables` need not look at the disk. */
  class Held {
   public:
    explicit Held(Stack& stack);
    Held(const Held&) = delete;
    Held& operator=(const Held&) = delete;
    ~Held();

   private:
    Stack& stack_;
  };

  /** Gives a new table its name. It is not on the disk yet. */
  std::shared_ptr<const Table> newTable(UpdateRange updates, std::string content) const;

 private:
  void reload();
  /** Null if there is no such file. `known` is what was read under that name before. */
  std::shared_ptr<const Table> open(const std::string& path, std::shared_ptr<const Table> known,
                                    WatchedFiles& watched) const;

  const std::string folder_;
  const ObjectFormat format_;
  Tables tables_;
  WatchedFiles watched_;
  bool isHeld_ = false;
};

/** The content of a `tables.list`. */
std::string listOf(const Tables& tables);

}  // namespace craggy::reftable
