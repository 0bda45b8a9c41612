// The one owning pointer for libgit2's objects.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "compat.h"
#include "format/object.h"
#include "libgit2/library.h"
#include "libgit2/status.h"
#include "platform/bytes.h"

namespace craggy {

/** A type can be owned once it has a line here. */
struct Free {
  void operator()(git_blob* p) const { git_blob_free(p); }
  void operator()(git_config* p) const { git_config_free(p); }
  void operator()(git_hashsig* p) const { git_hashsig_free(p); }
  void operator()(git_index* p) const { git_index_free(p); }
  void operator()(git_odb* p) const { git_odb_free(p); }
  void operator()(git_odb_object* p) const { git_odb_object_free(p); }
  void operator()(git_odb_stream* p) const { git_odb_stream_free(p); }
  void operator()(git_refdb* p) const { git_refdb_free(p); }
  void operator()(git_refspec* p) const { git_refspec_free(p); }
  void operator()(git_repository* p) const { git_repository_free(p); }
  void operator()(git_signature* p) const { git_signature_free(p); }
};

template <class T>
using Owned = std::unique_ptr<T, Free>;

template <class T>
class OutParameter {
 public:
  explicit OutParameter(Owned<T>& target) : target_(target) {}
  OutParameter(const OutParameter&) = delete;
  OutParameter& operator=(const OutParameter&) = delete;
  ~OutParameter() { target_.reset(raw_); }
  operator T**() { return &raw_; }

 private:
  Owned<T>& target_;
  T* raw_ = nullptr;
};

/** Stands for a `T**` argument. `target` is set when the full expression ends, not before. */
template <class T>
OutParameter<T> out(Owned<T>& target) {
  return OutParameter<T>(target);
}

/** For a text that libgit2 lets its caller leave out. */
inline const char* orNull(const std::optional<std::string>& text) {
  return text ? text->c_str() : nullptr;
}

/** Both number the types as a pack does. */
inline git_object_t toLibgit2(ObjectType type) {
  return static_cast<git_object_t>(type);
}
inline ObjectType fromLibgit2(git_object_t type) {
  return static_cast<ObjectType>(type);
}

/** Throws for one that this libgit2 lacks. */
inline compat::Hash toLibgit2(ObjectFormat format) {
  checkHasFormat(format);
  return format == ObjectFormat::Sha1 ? compat::Hash::Sha1 : compat::Hash::Sha256;
}

inline git_oid toLibgit2(const Oid& oid) {
  git_oid raw = compat::zeroOid(toLibgit2(oid.format));
  std::memcpy(raw.id, oid.id, sizeof raw.id);
  return raw;
}
inline Oid fromLibgit2(const git_oid& oid) {
  return oidFromRaw(oid.id, compat::isSha256(oid) ? ObjectFormat::Sha256 : ObjectFormat::Sha1);
}

/** A git_buf that frees itself. */
struct Buf : git_buf {
  Buf() : git_buf{} {}
  Buf(const Buf&) = delete;
  Buf& operator=(const Buf&) = delete;
  ~Buf() { git_buf_dispose(this); }
  std::string_view view() const { return ptr ? std::string_view(ptr, size) : std::string_view(); }
  std::string text() const { return std::string(view()); }
  Bytes bytes() const { return Bytes(text()); }
};

}  // namespace craggy
