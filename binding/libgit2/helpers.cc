#include "libgit2/helpers.h"

#include "libgit2/owned.h"

namespace craggy {
namespace {

std::optional<std::string> mapByRefspec(const std::string& text, const std::string& name,
                                        int (*matches)(const git_refspec*, const char*),
                                        int (*map)(git_buf*, const git_refspec*, const char*)) {
  Owned<git_refspec> refspec;
  if (git_refspec_parse(out(refspec), text.c_str(), 1) < 0) return std::nullopt;
  const char* destination = git_refspec_dst(refspec.get());
  if (!destination || !*destination || !matches(refspec.get(), name.c_str())) return std::nullopt;
  Buf mapped;
  check(map(&mapped, refspec.get(), name.c_str()));
  return mapped.text();
}

Owned<git_signature> parsedSignature(const std::string& text) {
  Owned<git_signature> signature;
  check(git_signature_from_buffer(out(signature), text.c_str()));
  return signature;
}

}  // namespace

Moment currentMoment() {
  Owned<git_signature> now;
  check(git_signature_now(out(now), "unknown", "unknown"));
  return {now->when.time, now->when.offset};
}

std::optional<std::string> refspecDestination(const std::string& refspec,
                                              const std::string& source) {
  return mapByRefspec(refspec, source, git_refspec_src_matches, git_refspec_transform);
}

std::optional<std::string> refspecSource(const std::string& refspec,
                                         const std::string& destination) {
  return mapByRefspec(refspec, destination, git_refspec_dst_matches, git_refspec_rtransform);
}

NoteCommit commitNote(git_repository* handle, const std::optional<Oid>& parent, const Oid& target,
                      const std::optional<std::string>& message, const std::string& author,
                      const std::string& committer) {
  const Owned<git_signature> by = parsedSignature(author);
  const Owned<git_signature> through = parsedSignature(committer);
  Owned<git_commit> before;
  const git_oid tip = toLibgit2(parent.value_or(Oid{}));
  const git_oid noted = toLibgit2(target);
  if (parent) check(git_commit_lookup(out(before), handle, &tip));
  git_oid commit{};
  git_oid blob{};
  check(message ? git_note_commit_create(&commit, &blob, handle, before.get(), by.get(),
                                         through.get(), &noted, message->c_str(), 1)
                : git_note_commit_remove(&commit, handle, before.get(), by.get(), through.get(),
                                         &noted));
  NoteCommit made{fromLibgit2(commit)};
  if (message) made.note = fromLibgit2(blob);
  // When libgit2 cannot write the commit, it notes the reason and still reports success.
  const git_error* last = git_error_last();
  const std::string reason = last && last->message ? last->message : "it is not there";
  Owned<git_odb> odb;
  check(git_repository_odb(out(odb), handle));
  if (git_odb_exists(odb.get(), &commit) != 0) return made;
  fail(Code::Error, Category::Os, "could not write the commit of a note: " + reason);
}

}  // namespace craggy
