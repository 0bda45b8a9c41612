// Binary data. It crosses to JavaScript as a Buffer, where std::string crosses as text.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <utility>

namespace craggy {

/** Immutable, and cheap to copy: copies share one allocation. */
class Bytes {
 public:
  Bytes() = default;
  explicit Bytes(std::string data) {
    auto owned = std::make_shared<const std::string>(std::move(data));
    view_ = *owned;
    owner_ = std::move(owned);
  }
  /** Memory that stays valid for as long as `owner` lives. */
  Bytes(std::shared_ptr<const void> owner, std::string_view view)
      : owner_(std::move(owner)), view_(view) {}

  std::string_view view() const { return view_; }
  const char* data() const { return view_.empty() ? "" : view_.data(); }
  size_t size() const { return view_.size(); }
  bool empty() const { return view_.empty(); }

 private:
  std::shared_ptr<const void> owner_;
  std::string_view view_;
};

}  // namespace craggy
