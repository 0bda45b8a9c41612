#include "history/graph_file.h"

#include <algorithm>

#include "format/checksum.h"
#include "format/chunks.h"
#include "format/lines.h"
#include "history/graph_format.h"
#include "platform/error.h"
#include "platform/mapping.h"
#include "platform/platform.h"

namespace craggy {
namespace {

/** Leaves room for the commits that are newer than the file. */
constexpr uint64_t kHighestGeneration = uint64_t{1} << 63;

uint32_t wordAt(std::string_view chunk, size_t index) {
  return bigEndian32(&chunk[4 * index]);
}

/** A file that cannot be read is as good as none: the objects have the same facts. */
std::string readOrEmpty(const std::string& path) {
  try {
    return platform::readFile(path).value_or("");
  } catch (const Error&) {
    return "";
  }
}

/** Where a mapping pins a file, git could not replace it. */
Bytes mapOrEmpty(const std::string& path) {
  if (platform::kMappingPinsFile) return Bytes(readOrEmpty(path));
  return platform::mapFile(path).value_or(Bytes());
}

}  // namespace

std::vector<std::string> GraphFile::locate(const std::vector<std::string>& objectsDirs) {
  for (const std::string& dir : objectsDirs) {
    if (platform::stampOf(dir + "info/commit-graph").exists()) return {dir + "info/commit-graph"};
    const std::string chain = readOrEmpty(dir + "info/commit-graphs/commit-graph-chain");
    std::vector<std::string> paths;
    for (std::string_view rest = chain; const auto checksum = parseOid(takeLine(rest));) {
      for (const std::string& home : objectsDirs) {
        std::string path = home + "info/commit-graphs/graph-" + hex(*checksum) + ".graph";
        if (!platform::stampOf(path).exists()) continue;
        paths.push_back(std::move(path));
        break;
      }
    }
    if (!paths.empty()) return paths;
  }
  return {};
}

std::unique_ptr<GraphFile> GraphFile::open(const std::vector<std::string>& paths,
                                           ObjectFormat format) {
  auto file = std::make_unique<GraphFile>(format);
  for (const std::string& path : paths) {
    if (!file->addLayer(mapOrEmpty(path))) break;
  }
  return file->layers_.empty() ? nullptr : std::move(file);
}

bool GraphFile::hasTrueChecksums() const {
  return std::ranges::all_of(
      layers_, [&](const auto& layer) { return hasTrueChecksum(layer->bytes.view(), format_); });
}

// Searches stop by the generations. Git itself writes wrong ones for a date that needs over 34
// bits.
bool GraphFile::hasSoundRecords() const {
  // Parents lie all over the file, and this list is small enough for the processor's cache.
  std::vector<uint64_t> generations(count());
  for (uint32_t at = 0; at < generations.size(); at++) generations[at] = generationAt(at);
  std::vector<uint32_t> parents;
  for (const auto& layer : layers_) {
    for (uint32_t index = 0; index < layer->count; index++) {
      const uint64_t generation = generations[layer->first + index];
      if (generation > kHighestGeneration || !layer->readParents(index, parents)) return false;
      if (generation == 0) continue;
      for (const uint32_t parent : parents) {
        const uint64_t below = generations[parent];
        if (below == 0 || below >= generation) return false;
      }
    }
  }
  return true;
}

const char* GraphFile::Layer::commitAt(uint32_t index) const {
  return &commits[index * (idSize() + kCommitFactsSize)];
}

std::string_view GraphFile::Layer::checksum() const {
  return bytes.view().substr(bytes.size() - idSize());
}

bool GraphFile::Layer::findChunks() {
  const std::string_view file = bytes.view();
  if (file.size() < kHeaderSize + idSize() || !file.starts_with(graphSignature(format)))
    return false;
  const auto chunks = parseChunks(file.substr(0, file.size() - idSize()), kHeaderSize,
                                  static_cast<uint8_t>(file[6]));
  if (!chunks) return false;
  std::string_view fanout;
  std::string_view oids;
  const std::pair<std::string_view, std::string_view*> known[] = {
      {"OIDF", &fanout},     {"OIDL", &oids},    {"CDAT", &commits},
      {"EDGE", &edges},      {"GDA2", &offsets}, {"GDO2", &largeOffsets},
      {"BIDX", &filterEnds}, {"BDAT", &filters}, {"BASE", &bases}};
  for (const auto& [name, chunk] : known) *chunk = chunkNamed(*chunks, name);
  const auto table = IdTable::over(fanout, oids, idSize(), format);
  if (!table) return false;
  ids = *table;
  count = ids.count();
  return count < kNoParent - first && oids.size() == count * idSize() &&
         commits.size() == count * (idSize() + kCommitFactsSize) &&
         (offsets.empty() || offsets.size() == count * size_t{4});
}

bool GraphFile::Layer::readParents(uint32_t index, std::vector<uint32_t>& parents) const {
  const char* words = commitAt(index) + idSize();
  const uint32_t firstParent = bigEndian32(words);
  const uint32_t second = bigEndian32(words + 4);
  parents.clear();
  if (firstParent == kNoParent) return true;
  parents.push_back(firstParent);
  if (second & kHighBit) {
    uint32_t edge = 0;
    for (size_t at = second & ~kHighBit; (edge & kHighBit) == 0; at++) {
      if (at >= edges.size() / 4) return false;
      edge = wordAt(edges, at);
      parents.push_back(edge & ~kHighBit);
    }
  } else if (second != kNoParent) {
    parents.push_back(second);
  }
  for (const uint32_t parent : parents) {
    if (parent >= first + count) return false;
  }
  return true;
}

std::optional<uint64_t> GraphFile::Layer::dateOffset(uint32_t index) const {
  const uint32_t offset = wordAt(offsets, index);
  if ((offset & kHighBit) == 0) return offset;
  const size_t at = offset & ~kHighBit;
  if (at >= largeOffsets.size() / 8) return std::nullopt;
  return bigEndian64(&largeOffsets[8 * at]);
}

bool GraphFile::Layer::hasKnownFilters() const {
  if (filterEnds.size() != count * size_t{4} || filters.size() < kFilterHeaderSize) return false;
  const uint32_t version = wordAt(filters, 0);
  return (version == 1 || version == 2) && wordAt(filters, 1) <= 64;
}

bool GraphFile::addLayer(Bytes bytes) {
  auto layer = std::make_unique<Layer>();
  layer->bytes = std::move(bytes);
  layer->format = format_;
  layer->first = count();
  if (!layer->findChunks()) return false;

  std::string bases;
  for (const auto& below : layers_) bases += below->checksum();
  const auto baseCount = static_cast<uint8_t>(layer->bytes.view()[7]);
  if (layer->bases != bases || baseCount != layers_.size()) return false;
  if (!layer->hasKnownFilters()) layer->filters = {};
  // Levels and corrected dates cannot be compared, so one layer without dates decides for all.
  hasCorrectedDates_ = hasCorrectedDates_ && !layer->offsets.empty();
  layers_.push_back(std::move(layer));
  return true;
}

const GraphFile::Layer& GraphFile::layerOf(uint32_t position) const {
  auto layer = layers_.rbegin();
  while (position < (*layer)->first) ++layer;
  return **layer;
}

std::optional<uint32_t> GraphFile::find(const Oid& oid) const {
  for (const auto& layer : layers_) {
    if (const auto index = layer->ids.find(oid)) return layer->first + *index;
  }
  return std::nullopt;
}

Oid GraphFile::oidAt(uint32_t position) const {
  const Layer& layer = layerOf(position);
  return layer.ids.oidAt(position - layer.first);
}

uint32_t GraphFile::levelAt(uint32_t position) const {
  const Layer& layer = layerOf(position);
  const char* record = layer.commitAt(position - layer.first);
  const uint32_t level = bigEndian64(record + layer.idSize() + 8) >> kDateBits;
  return level == kCappedLevel ? 0 : level;
}

uint64_t GraphFile::generationAt(uint32_t position) const {
  if (!hasCorrectedDates_) return levelAt(position);
  const Layer& layer = layerOf(position);
  const uint32_t index = position - layer.first;
  const uint64_t date = bigEndian64(layer.commitAt(index) + layer.idSize() + 8) & kDateMask;
  const auto offset = layer.dateOffset(index);
  return offset && *offset <= kHighestGeneration ? date + *offset : UINT64_MAX;
}

bool GraphFile::read(uint32_t position, Entry& entry) const {
  const Layer& layer = layerOf(position);
  const uint32_t index = position - layer.first;
  const char* record = layer.commitAt(index);
  entry.tree = oidFromRaw(record, format_);
  entry.date = bigEndian64(record + layer.idSize() + 8) & kDateMask;
  return layer.readParents(index, entry.parents);
}

BloomFilter GraphFile::filterAt(uint32_t position) const {
  const Layer& layer = layerOf(position);
  if (layer.filters.empty()) return {};
  const uint32_t index = position - layer.first;
  const uint32_t start = index == 0 ? 0 : wordAt(layer.filterEnds, index - 1);
  const uint32_t end = wordAt(layer.filterEnds, index);
  if (start > end || end > layer.filters.size() - kFilterHeaderSize) return {};
  return {layer.filters.substr(kFilterHeaderSize + start, end - start), wordAt(layer.filters, 0),
          wordAt(layer.filters, 1)};
}

void GraphFile::prefetch([[maybe_unused]] uint32_t position) const {
#ifdef __GNUC__
  const Layer& layer = layerOf(position);
  const uint32_t index = position - layer.first;
  __builtin_prefetch(layer.commitAt(index));
  __builtin_prefetch(layer.commitAt(index) + layer.idSize() + kCommitFactsSize - 1);
  __builtin_prefetch(layer.ids.idAt(index));
  if (!layer.offsets.empty()) __builtin_prefetch(&layer.offsets[size_t{4} * index]);
  if (!layer.filters.empty()) __builtin_prefetch(&layer.filterEnds[size_t{4} * index]);
#endif
}

uint32_t GraphFile::count() const {
  return layers_.empty() ? 0 : layers_.back()->first + layers_.back()->count;
}

size_t GraphFile::memory() const {
  if (!platform::kMappingPinsFile) return 0;
  size_t total = 0;
  for (const auto& layer : layers_) total += layer->bytes.size();
  return total;
}

}  // namespace craggy
