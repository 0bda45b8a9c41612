// The one writer of loose objects. Each is whole, and if asked on the disk, before it has its name.
#pragma once

#include <functional>
#include <string>

#include "format/object.h"
#include "runtime/repo.h"

namespace craggy {

class ObjectFolders;

/** More than this is not deflated, or held, at once. */
constexpr size_t kLargestInOnePiece = 4 << 20;

struct LooseWriter {
  /** Gives the next bytes, as many as asked for unless there are no more. */
  using Source = std::function<Bytes(size_t)>;

  /** Writes it even if there is a copy. */
  void write(const Oid& oid, ObjectType type, std::string_view data) const;
  /** On all cores. It hashes the content meanwhile, unless the id is `known`. */
  Oid writeInPieces(Repo& repo, ObjectType type, uint64_t size, const Source& source,
                    const std::optional<Oid>& known = std::nullopt) const;

  /** It writes to the first of them. */
  const ObjectFolders& folders;
  bool syncs;
};

}  // namespace craggy
