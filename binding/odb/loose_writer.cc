#include "odb/loose_writer.h"

#include <random>

#include "format/checksum.h"
#include "format/deflate.h"
#include "format/deflate_pieces.h"
#include "libgit2/hashing.h"
#include "odb/object_folders.h"
#include "platform/piecewise.h"
#include "platform/platform.h"
#include "platform/sharing.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

/** As in git: they are deflated again when they are packed. */
constexpr int kLooseLevel = 1;
constexpr size_t kLoosePiece = 512 << 10;
constexpr size_t kLoosePiecesAtOnce = 16;

/** A file that is removed unless it gets an object's name. */
class LooseDraft {
 public:
  LooseDraft(const std::string& objectsDir, bool syncs) : objectsDir_(objectsDir), syncs_(syncs) {}
  LooseDraft(const LooseDraft&) = delete;
  LooseDraft& operator=(const LooseDraft&) = delete;
  ~LooseDraft() {
    if (!path_.empty()) platform::removePath(path_);
  }

  void fill(const std::string& folder, const platform::Pieces& pieces) {
    thread_local std::mt19937_64 random(uint64_t{std::random_device()()} << 32 |
                                        std::random_device()());
    while (path_.empty()) {
      // git's own prefix, so that `git gc` clears what a killed process leaves.
      std::string path = folder + "tmp_obj_" + std::to_string(random());
      if (platform::writePieces(path, pieces, 0444, 0)) path_ = std::move(path);
    }
  }

  /** Runs a step that needs the object's folder, which a prune removes whenever it is empty. */
  void inFolderOf(const Oid& oid, const auto& step) {
    const std::string folder = objectsDir_ + hex(oid).substr(0, 2);
    for (int triesLeft = 3;; triesLeft--) {
      if (!platform::stampOf(folder).isDirectory) makeFanOut(folder);
      try {
        return step(folder + '/');
      } catch (const Error&) {
        if (triesLeft == 0 || platform::stampOf(folder).exists()) throw;
      }
    }
  }

  void name(const std::string& folder, const Oid& oid) {
    const std::string place = folder + hex(oid).substr(2);
    if (const auto sharing = platform::sharingAt(place)) platform::share(path_, *sharing);
    if (syncs_) platform::syncPath(path_);
    try {
      platform::renameFile(path_, place);
      path_.clear();
    } catch (const Error&) {
      // Another writer's copy may be open, or not ours to replace.
      if (platform::kindAt(place) != platform::Kind::file) throw;
    }
    if (platform::kIsWindows) platform::setPermissions(place, 0444);
    if (syncs_) platform::syncPath(folder);
  }

 private:
  void makeFanOut(const std::string& folder) const {
    const auto sharing = platform::sharingAt(folder + '/');
    if (platform::makeFolder(folder, 0777) && sharing) platform::share(folder, *sharing);
    if (syncs_) platform::syncPath(objectsDir_);
  }

  const std::string& objectsDir_;
  const bool syncs_;
  std::string path_;
};

/** Each round hashes its pieces and writes those of the round before, while it deflates. */
void deflateInRounds(Repo& repo, std::string_view header, uint64_t size,
                     const LooseWriter::Source& source, ObjectHasher* id,
                     const platform::PieceSink& sink) {
  PieceFrame frame;
  std::vector<DeflatedPiece> made{{header, kLooseLevel}};
  sink(PieceFrame::kStart);
  for (uint64_t left = size; !made.empty();) {
    const size_t wanted = std::min<uint64_t>(left, kLoosePiece * kLoosePiecesAtOnce);
    const Bytes round = source(wanted);
    if (round.size() != wanted)
      fail(Code::Error, Category::Odb, "the file became shorter while it was stored");
    left -= wanted;
    std::vector<DeflatedPiece> next((wanted + kLoosePiece - 1) / kLoosePiece);
    parallelFor(repo, 2 + next.size(), [&](Repo& /*helper*/, size_t task) {
      if (task == 0) {
        if (id) id->add(round.view());
      } else if (task == 1) {
        for (const DeflatedPiece& piece : made) {
          frame.add(piece);
          sink(piece.blocks);
        }
      } else {
        next[task - 2] = {round.view().substr((task - 2) * kLoosePiece, kLoosePiece), kLooseLevel};
      }
    });
    made = std::move(next);
  }
  sink(frame.end());
}

}  // namespace

void LooseWriter::write(const Oid& oid, ObjectType type, std::string_view data) const {
  const std::string bytes = deflateWhole(objectHeader(type, data.size()).append(data), kLooseLevel);
  LooseDraft draft(folders.dirs().front(), syncs);
  draft.inFolderOf(oid, [&](const std::string& folder) {
    draft.fill(folder, [&](const platform::PieceSink& sink) { sink(bytes); });
    draft.name(folder, oid);
  });
}

Oid LooseWriter::writeInPieces(Repo& repo, ObjectType type, uint64_t size, const Source& source,
                               const std::optional<Oid>& known) const {
  ObjectHasher id(repo.objectFormat());
  id.start(type, size);
  LooseDraft draft(folders.dirs().front(), syncs);
  draft.fill(folders.dirs().front(), [&](const platform::PieceSink& sink) {
    deflateInRounds(repo, objectHeader(type, size), size, source, known ? nullptr : &id, sink);
  });
  const Oid oid = known ? *known : id.finish();
  if (known || !folders.freshen(oid))
    draft.inFolderOf(oid, [&](const std::string& folder) { draft.name(folder, oid); });
  return oid;
}

}  // namespace craggy
