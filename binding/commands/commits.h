// Making commits.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/identity.h"
#include "format/oid.h"
#include "platform/bytes.h"

namespace craggy {

/** Trees and parents are revisions. What is left out comes from the commit in `amends`. */
struct CommitRequest {
  std::optional<Oid> amends;
  std::optional<std::string> tree;
  std::optional<std::vector<std::string>> parents;
  std::optional<Identity> author;
  std::optional<Identity> committer;
  std::optional<std::string> message;
  /** In place of `author`: a header's value in UTF-8, which stays as it is, however odd. */
  std::optional<std::string> authorLine;

  void describe(auto& field) {
    field("amends", amends);
    field("tree", tree);
    field("parents", parents);
    field("author", author);
    field("committer", committer);
    field("message", message);
  }
};

/** The bytes of the commit. */
std::string formatCommit(Repo& repo, const CommitRequest& request);

}  // namespace craggy
