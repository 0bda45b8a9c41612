#include "platform/folder_events.h"

namespace craggy::platform {

/** Windows may tell of a write only when its cache is flushed. */
std::unique_ptr<FolderEvents> FolderEvents::open() {
  return nullptr;
}

}  // namespace craggy::platform
