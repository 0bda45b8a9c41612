#include "platform/folder_events.h"

#ifdef __linux__
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <sys/statfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <cstring>

#include "platform/error.h"
#endif

namespace craggy::platform {

#ifdef __linux__
namespace {

/** Whether every change goes through this kernel. */
bool isOnLocalDisk(const std::string& path) {
  constexpr uint32_t kExt = 0xEF53, kXfs = 0x58465342, kBtrfs = 0x9123683E, kTmpfs = 0x01021994,
                     kOverlay = 0x794C7630, kF2fs = 0xF2F52010, kZfs = 0x2FC12FC1,
                     kBcachefs = 0xCA451A4E;
  constexpr uint32_t kLocal[] = {kExt, kXfs, kBtrfs, kTmpfs, kOverlay, kF2fs, kZfs, kBcachefs};
  struct statfs info {};
  return statfs(path.c_str(), &info) == 0 &&
         std::ranges::count(kLocal, static_cast<uint32_t>(info.f_type)) > 0;
}

class Inotify final : public FolderEvents {
 public:
  Inotify() : queue_(inotify_init1(IN_NONBLOCK | IN_CLOEXEC)) {
    if (queue_ < 0 && errno == EMFILE) {
      fail(Code::Limit, Category::Os,
           "cannot watch: the limit on open files, or fs.inotify.max_user_instances, is reached");
    }
    if (queue_ < 0) failSystem("watch folders");
    bell_ = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    if (bell_ >= 0) return;
    const int reason = errno;
    close(queue_);
    errno = reason;
    failSystem("watch folders");
  }
  Inotify(const Inotify&) = delete;
  Inotify& operator=(const Inotify&) = delete;
  ~Inotify() override {
    close(queue_);
    close(bell_);
  }

  std::optional<Watch> add(const std::string& folder) override {
    // A write through a mapping shows only when the file is closed.
    constexpr uint32_t kWanted = IN_MODIFY | IN_CLOSE_WRITE | IN_ATTRIB | IN_CREATE | IN_DELETE |
                                 IN_MOVE | IN_DELETE_SELF | IN_MOVE_SELF;
    const int id = inotify_add_watch(queue_, folder.c_str(), kWanted | IN_ONLYDIR | IN_DONT_FOLLOW);
    if (id >= 0) return Watch{id, isOnLocalDisk(folder)};
    if (errno == ENOSPC) {
      fail(Code::Limit, Category::Os,
           "cannot watch '" + folder + "': the limit fs.inotify.max_user_watches is reached");
    }
    if (errno == ENOMEM) failSystem("watch '" + folder + "'");
    return std::nullopt;
  }

  void remove(int id) override { inotify_rm_watch(queue_, id); }

  void drain(const std::function<void(const Event&)>& visit) override {
    // Only so much, or a busy writer would keep it here for ever.
    int size = 0;
    if (ioctl(queue_, FIONREAD, &size) < 0) failSystem("read what has changed");
    if (size == 0) return;
    std::string bytes(size, '\0');
    const ssize_t count = read(queue_, bytes.data(), bytes.size());
    if (count != size) return visit({Event::Kind::overflow, -1, {}});
    for (size_t at = 0; at < bytes.size();) {
      inotify_event event{};
      std::memcpy(&event, bytes.data() + at, sizeof event);
      at += sizeof event;
      visit({kindOfEvent(event.mask), event.wd, event.len > 0 ? bytes.data() + at : ""});
      at += event.len;
    }
  }

  void wait() override {
    pollfd both[] = {{queue_, POLLIN, 0}, {bell_, POLLIN, 0}};
    if (poll(both, 2, -1) < 0 && errno != EINTR) failSystem("wait for a change");
    eventfd_t rings = 0;
    eventfd_read(bell_, &rings);
  }

  void ring() override { eventfd_write(bell_, 1); }

 private:
  static Event::Kind kindOfEvent(uint32_t mask) {
    using enum Event::Kind;
    if (mask & IN_Q_OVERFLOW) return overflow;
    if (mask & (IN_DELETE_SELF | IN_MOVE_SELF | IN_UNMOUNT | IN_IGNORED)) return folder;
    if (!(mask & IN_ISDIR)) return mask & IN_CREATE ? newFile : file;
    return mask & IN_ATTRIB ? access : folder;
  }

  int queue_;
  int bell_ = -1;
};

}  // namespace
#endif

std::unique_ptr<FolderEvents> FolderEvents::open() {
#ifdef __linux__
  return std::make_unique<Inotify>();
#else
  return nullptr;
#endif
}

}  // namespace craggy::platform
