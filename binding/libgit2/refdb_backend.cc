#include "libgit2/refdb_backend.h"

#include "libgit2/owned.h"

namespace craggy {
namespace {

git_reference* lent(const Ref& ref) {
  const git_oid oid = toLibgit2(ref.oid.value_or(Oid{}));
  git_reference* made = ref.symbolicTarget ? git_reference__alloc_symbolic(
                                                 ref.name.c_str(), ref.symbolicTarget->c_str())
                                           : git_reference__alloc(ref.name.c_str(), &oid, nullptr);
  if (!made) throw std::bad_alloc();
  return made;
}

struct RefIterator : git_reference_iterator {
  explicit RefIterator(std::vector<Ref> all) : git_reference_iterator{}, refs(std::move(all)) {
    next = [](git_reference** result, git_reference_iterator* self) -> int {
      const Ref* ref = take(self);
      return ref ? guard([&] { *result = lent(*ref); }) : GIT_ITEROVER;
    };
    next_name = [](const char** result, git_reference_iterator* self) -> int {
      const Ref* ref = take(self);
      if (ref) *result = ref->name.c_str();
      return ref ? 0 : GIT_ITEROVER;
    };
    free = [](git_reference_iterator* self) { delete static_cast<RefIterator*>(self); };
  }

  static const Ref* take(git_reference_iterator* base) {
    auto& self = *static_cast<RefIterator*>(base);
    return self.at < self.refs.size() ? &self.refs[self.at++] : nullptr;
  }

  std::vector<Ref> refs;
  size_t at = 0;
};

struct RefBackend : git_refdb_backend {
  explicit RefBackend(LentReferences given) : git_refdb_backend{}, references(std::move(given)) {
    version = GIT_REFDB_BACKEND_VERSION;
    exists = [](int* result, git_refdb_backend* self, const char* name) {
      return guard([&] { *result = of(self).find(name) ? 1 : 0; });
    };
    lookup = [](git_reference** result, git_refdb_backend* self, const char* name) {
      return guard([&]() -> int {
        const auto ref = of(self).find(name);
        if (ref) *result = lent(*ref);
        return ref ? 0 : GIT_ENOTFOUND;
      });
    };
    iterator = [](git_reference_iterator** result, git_refdb_backend* self, const char* glob) {
      return guard([&] { *result = new RefIterator(of(self).list(glob ? glob : "*")); });
    };
    const auto refuse = [](auto...) {
      return guard([] { fail(Code::ReadOnly, Category::Reference, "libgit2 may move nothing"); });
    };
    write = refuse;
    rename = refuse;
    del = refuse;
    ensure_log = refuse;
    reflog_read = refuse;
    reflog_write = refuse;
    reflog_rename = refuse;
    reflog_delete = refuse;
    has_log = [](git_refdb_backend*, const char*) { return 0; };
    free = [](git_refdb_backend* self) { delete static_cast<RefBackend*>(self); };
  }

  static const LentReferences& of(git_refdb_backend* self) {
    return static_cast<RefBackend*>(self)->references;
  }

  LentReferences references;
};

}  // namespace

void lendReferences(git_repository* handle, LentReferences references) {
  Owned<git_refdb> refdb;
  check(git_refdb_new(out(refdb), handle));
  auto backend = std::make_unique<RefBackend>(std::move(references));
  check(git_refdb_set_backend(refdb.get(), backend.get()));
  static_cast<void>(backend.release());  // NOLINT(bugprone-unused-return-value): libgit2 frees it.
  check(git_repository_set_refdb(handle, refdb.get()));
}

}  // namespace craggy
