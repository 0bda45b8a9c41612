// The system's word that something in a folder has changed.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace craggy::platform {

/** A queue in which a change is by the time that the call which made it returns. */
class FolderEvents {
 public:
  struct Watch {
    /** The same for every path of one folder. */
    int id;
    /** False where a change can come unannounced, as from another machine. */
    bool seesAll;
  };
  struct Event {
    enum class Kind {
      /** A file was moved, went or changed. */
      file,
      /** A file was made, or another name for one. */
      newFile,
      /** A folder came or went. With no name, the watched one is no longer where it was. */
      folder,
      /** A folder's permissions or times changed. With no name, the watched one's. */
      access,
      /** Events were lost. */
      overflow
    };
    Kind kind;
    int id;
    std::string_view name;

    bool isOfFile() const { return kind == Kind::file || kind == Kind::newFile; }
  };

  /** Null on a system that has no such queue. */
  static std::unique_ptr<FolderEvents> open();
  virtual ~FolderEvents() = default;

  /** Nothing if it is no folder that may be read. Throws GIT_ELIMIT at the system's limit. */
  virtual std::optional<Watch> add(const std::string& folder) = 0;
  virtual void remove(int id) = 0;
  /** Gives all that was queued when it was called. */
  virtual void drain(const std::function<void(const Event&)>& visit) = 0;

  /** Until there is an event, or `ring` was called since the last wait. Any thread may do both. */
  virtual void wait() = 0;
  virtual void ring() = 0;
};

}  // namespace craggy::platform
