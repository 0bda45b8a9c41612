// What holds in each folder, worked out from the top down, once.
#pragma once

#include <deque>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>

#include "runtime/cancel.h"

namespace craggy {

/** Any thread may ask. A value stays where it is for as long as the cache lives. */
template <class Value>
class FolderCache {
 public:
  /** For the folder of `path`. `make` takes a folder, with its slash, and its parent's or null. */
  const Value& above(std::string_view path, const auto& make) {
    const std::lock_guard lock(mutex_);
    const std::string_view folder = path.substr(0, path.rfind('/') + 1);
    if (last_ && folder == lastFolder_) return *last_->value;
    Node* node = &top_;
    for (size_t end = 0;;) {
      if (!node->value) {
        checkCancelled();
        node->value.emplace(make(folder.substr(0, end), node->parent));
      }
      if (end == folder.size()) break;
      const size_t start = std::exchange(end, folder.find('/', end) + 1);
      const auto [place, isNew] =
          node->below.try_emplace(std::string(folder.substr(start, end - start)), nullptr);
      if (isNew) place->second = &nodes_.emplace_back(Node{&*node->value});
      node = place->second;
    }
    last_ = node;
    lastFolder_ = folder;
    return *node->value;
  }

 private:
  struct Node {
    const Value* parent = nullptr;
    std::optional<Value> value;
    std::unordered_map<std::string, Node*> below;
  };

  std::mutex mutex_;
  Node top_;
  std::deque<Node> nodes_;
  const Node* last_ = nullptr;
  std::string lastFolder_;
};

}  // namespace craggy
