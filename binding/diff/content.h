// The bytes on one side of a delta.
#pragma once

#include "diff/deltas.h"
#include "odb/needs.h"
#include "odb/size_limit.h"
#include "runtime/repo.h"

namespace craggy {

/** Reads a side, and brings its id and size up to date. A submodule is one line, as in git. */
Bytes loadContent(Repo& repo, DeltaFile& file, size_t largest = kLargestRead);

/** Tells without reading the side, and brings its size up to date. */
bool isLargerThan(Repo& repo, DeltaFile& file, int64_t size);

/** Comparing costs up to a hundred bytes a line, however short. Throws past 10,000,000 lines. */
void checkLineCount(const std::string& name, std::string_view content);

/** A blob whose lines will be compared, if it is within the limits for that. */
Bytes readForComparing(Repo& repo, const Oid& oid);

/** Gives a file of the work tree its id, without holding it in memory where that can be avoided. */
void hashWorkdirFile(Repo& repo, DeltaFile& file);

/** The path on disk. Throws if the repository is bare. */
std::string workdirPath(Repo& repo, const std::string& path);

/** The mode that Git would give to what is on disk, or 0 if nothing is there. */
uint32_t workdirMode(Repo& repo, const std::string& path);

Oid hashBlob(std::string_view content, ObjectFormat format);

/** Git's test: a NUL in the first 8,000 bytes. */
inline bool looksBinary(std::string_view content) {
  return content.substr(0, 8000).find('\0') != std::string_view::npos;
}

/** Adds the stored blobs that reading these takes. */
void addContent(Needs& needs, const DeltaFile& file);
void addContents(Needs& needs, const Deltas& deltas);
/** As `parallelFor`, for work that reads both sides of the deltas. */
void readEachDelta(Repo& repo, const Deltas& deltas,
                   const std::function<void(Repo&, size_t)>& body);

}  // namespace craggy
