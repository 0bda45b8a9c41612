#include "refs/ref_namespace.h"

#include <git2/sys/refdb_backend.h>
#include <git2/sys/refs.h>
#include <git2/sys/repository.h>

#include "format/lines.h"
#include "libgit2/owned.h"
#include "platform/error.h"

namespace craggy {
namespace {

/** Puts the prefix on names on their way to the file backend, and takes it off on the way back. */
struct Namespace : git_refdb_backend {
  std::string prefix;
  Owned<git_refdb> innerDb;
  git_refdb_backend* inner;
  /** The file backend looks up what it logs through the repository, and so through us. */
  bool isInside;

  std::string wrap(std::string_view name) const {
    const bool applies = !isInside && (name == "HEAD" || name.starts_with("refs/"));
    return (applies ? prefix : "") + std::string(name);
  }
  std::string unwrap(std::string_view name) const {
    if (!isInside) takePrefix(name, prefix);
    return std::string(name);
  }
  git_reference* renamed(const git_reference* ref,
                         std::string (Namespace::*map)(std::string_view) const) const {
    const std::string name = (this->*map)(git_reference_name(ref));
    const char* target = git_reference_symbolic_target(ref);
    git_reference* copy =
        target ? git_reference__alloc_symbolic(name.c_str(), (this->*map)(target).c_str())
               : git_reference__alloc(name.c_str(), git_reference_target(ref),
                                      git_reference_target_peel(ref));
    if (!copy) throw std::bad_alloc();
    return copy;
  }
  Owned<git_reference> wrapped(const git_reference* ref) const {
    return Owned<git_reference>(ref ? renamed(ref, &Namespace::wrap) : nullptr);
  }
  /** Calls the file backend, with names that are wrapped already. */
  int forward(auto member, auto... arguments) {
    const bool was = std::exchange(isInside, true);
    const int status = (inner->*member)(inner, arguments...);
    isInside = was;
    return status;
  }
};

using Backend = git_refdb_backend;

Namespace& self(Backend* backend) {
  return *static_cast<Namespace*>(backend);
}

int lookup(git_reference** result, Backend* backend, const char* name) {
  return guard([&] {
    const Namespace& ns = self(backend);
    Owned<git_reference> ref;
    int status = ns.inner->lookup(out(ref), ns.inner, ns.wrap(name).c_str());
    // A namespace with no HEAD of its own is on the branch that the repository's HEAD names.
    if (status == GIT_ENOTFOUND && std::string_view(name) == "HEAD") {
      status = ns.inner->lookup(out(ref), ns.inner, name);
    }
    if (status == 0) *result = ns.renamed(ref.get(), &Namespace::unwrap);
    return status;
  });
}

int exists(int* result, Backend* backend, const char* name) {
  const Namespace& ns = self(backend);
  return guard([&] { return ns.inner->exists(result, ns.inner, ns.wrap(name).c_str()); });
}

struct Iterator : git_reference_iterator {
  const Namespace* ns;
  git_reference_iterator* inner;
  Owned<git_reference> last;
};

int nextReference(git_reference** result, git_reference_iterator* base) {
  return guard([&] {
    const auto& iterator = *static_cast<Iterator*>(base);
    Owned<git_reference> ref;
    do {
      const int status = iterator.inner->next(out(ref), iterator.inner);
      if (status < 0) return status;
    } while (!iterator.ns->unwrap(git_reference_name(ref.get())).starts_with("refs/"));
    *result = iterator.ns->renamed(ref.get(), &Namespace::unwrap);
    return 0;
  });
}

int nextName(const char** result, git_reference_iterator* base) {
  Owned<git_reference>& last = static_cast<Iterator*>(base)->last;
  const int status = nextReference(out(last), base);
  if (status == 0) *result = git_reference_name(last.get());
  return status;
}

int iterate(git_reference_iterator** result, Backend* backend, const char* glob) {
  return guard([&] {
    const Namespace& ns = self(backend);
    auto iterator = std::make_unique<Iterator>();
    const std::string pattern = ns.prefix + (glob ? glob : "refs/*");
    const int status = ns.inner->iterator(&iterator->inner, ns.inner, pattern.c_str());
    if (status < 0) return status;
    iterator->inner->db = ns.innerDb.get();
    iterator->ns = &ns;
    iterator->next = nextReference;
    iterator->next_name = nextName;
    iterator->free = [](git_reference_iterator* base) {
      const std::unique_ptr<Iterator> owned(static_cast<Iterator*>(base));
      owned->inner->free(owned->inner);
    };
    *result = iterator.release();
    return 0;
  });
}

int write(Backend* backend, const git_reference* ref, int force, const git_signature* who,
          const char* message, const git_oid* old, const char* oldTarget) {
  return guard([&] {
    Namespace& ns = self(backend);
    return ns.forward(&Backend::write, ns.wrapped(ref).get(), force, who, message, old,
                      oldTarget ? ns.wrap(oldTarget).c_str() : nullptr);
  });
}

int rename(git_reference** result, Backend* backend, const char* from, const char* to, int force,
           const git_signature* who, const char* message) {
  return guard([&] {
    Namespace& ns = self(backend);
    const std::string wrappedFrom = ns.wrap(from);
    const std::string wrappedTo = ns.wrap(to);
    Owned<git_reference> ref;
    ns.isInside = true;
    const int status = ns.inner->rename(out(ref), ns.inner, wrappedFrom.c_str(), wrappedTo.c_str(),
                                        force, who, message);
    ns.isInside = false;
    if (status == 0) *result = ns.renamed(ref.get(), &Namespace::unwrap);
    return status;
  });
}

int remove(Backend* backend, const char* name, const git_oid* old, const char* oldTarget) {
  return guard([&] {
    Namespace& ns = self(backend);
    return ns.forward(&Backend::del, ns.wrap(name).c_str(), old,
                      oldTarget ? ns.wrap(oldTarget).c_str() : nullptr);
  });
}

int lock(void** payload, Backend* backend, const char* name) {
  const Namespace& ns = self(backend);
  return guard([&] { return ns.inner->lock(payload, ns.inner, ns.wrap(name).c_str()); });
}

int unlock(Backend* backend, void* payload, int success, int logs, const git_reference* ref,
           const git_signature* who, const char* message) {
  return guard([&] {
    Namespace& ns = self(backend);
    return ns.forward(&Backend::unlock, payload, success, logs, ns.wrapped(ref).get(), who,
                      message);
  });
}

int readLog(git_reflog** result, Backend* backend, const char* name) {
  const Namespace& ns = self(backend);
  return guard([&] { return ns.inner->reflog_read(result, ns.inner, ns.wrap(name).c_str()); });
}

template <auto member, class... Names>
int withNames(Backend* backend, Names... names) {
  Namespace& ns = self(backend);
  return guard([&] { return ns.forward(member, ns.wrap(names).c_str()...); });
}

std::unique_ptr<Namespace> newNamespace(git_repository* repo, std::string_view name) {
  auto ns = std::make_unique<Namespace>();
  ns->prefix = namespacePrefix(name);
  check(git_refdb_new(out(ns->innerDb), repo));
  check(git_refdb_backend_fs(&ns->inner, repo));
  check(git_refdb_set_backend(ns->innerDb.get(), ns->inner));
  ns->version = GIT_REFDB_BACKEND_VERSION;
  ns->exists = exists;
  ns->lookup = lookup;
  ns->iterator = iterate;
  ns->write = write;
  ns->rename = rename;
  ns->del = remove;
  ns->lock = lock;
  ns->unlock = unlock;
  ns->has_log = withNames<&Backend::has_log, const char*>;
  ns->ensure_log = withNames<&Backend::ensure_log, const char*>;
  ns->reflog_read = readLog;
  ns->reflog_rename = withNames<&Backend::reflog_rename, const char*, const char*>;
  ns->reflog_delete = withNames<&Backend::reflog_delete, const char*>;
  ns->reflog_write = [](Backend* backend, git_reflog* log) {
    return self(backend).forward(&Backend::reflog_write, log);
  };
  ns->compress = [](Backend* backend) { return self(backend).forward(&Backend::compress); };
  ns->free = [](Backend* backend) { delete &self(backend); };
  return ns;
}

}  // namespace

std::string namespacePrefix(std::string_view name) {
  std::string prefix;
  while (!name.empty()) {
    const std::string_view part = takeUntil(name, '/');
    if (!part.empty()) prefix.append("refs/namespaces/").append(part).append("/");
  }
  return prefix;
}

void useNamespace(git_repository* repo, const std::optional<std::string>& name) {
  Owned<git_refdb> refdb;
  if (name) {
    check(git_refdb_new(out(refdb), repo));
    auto ns = newNamespace(repo, *name);
    check(git_refdb_set_backend(refdb.get(), ns.get()));
    static_cast<void>(ns.release());
  } else {
    check(git_refdb_open(out(refdb), repo));
  }
  check(git_repository_set_refdb(repo, refdb.get()));
}

}  // namespace craggy
