// Objects, and the files that index them: commits, tags, trees, loose files and commit-graphs.
#include "commands/objects/object_operations.cc"
#include "format/commit_format.h"
#include "format/file_traits.h"
#include "format/tree_format.h"
#include "harness.h"
#include "history/graph_file.h"
#include "odb/loose_object.h"
#include "pack/links.h"
#include "runtime/text.h"

namespace craggy::fuzz {
namespace {

void readHeaders(std::string_view text) {
  std::string joined;
  std::string_view rest = text;
  while (const auto field = takeHeaderField(rest)) joined += field->text;
  expect(text.starts_with(joined) && text.size() - joined.size() - rest.size() <= 1,
         "headers and message make up the object");
}

void commit(std::string_view input) {
  const Object object = objectOf(ObjectType::Commit, input);
  const CommitLinks links = parseCommit(object);
  readHeaders(links.rest);
  const Object grafted{.oid = zeroOid(format()),
                       .type = ObjectType::Commit,
                       .data = withParents(object, {links.tree})};
  const CommitLinks after = parseCommit(grafted);
  expect(after.tree == links.tree && after.parents.size() == 1 && after.date == links.date,
         "a graft changes only the parents");
}

void tag(std::string_view input) {
  const Object object = objectOf(ObjectType::Tag, input);
  readHeaders(object.data.view());
  succeeds([&] { peel(repository(), object, ObjectType::Tree); });
  checkFormat(object);
  expect(succeeds([&] { taggedObject(object); }), "a tag that may be written names an object");
}

void tree(std::string_view input) {
  const Object object = objectOf(ObjectType::Tree, input);
  succeeds([&] { checkFormat(object); });
  succeeds([&] { findPath(repository(), object, "src/main.c"); });
  std::string rewritten;
  std::vector<TreeEntry> entries;
  TreeReader reader(object);
  for (TreeEntry entry; reader.next(entry); entries.push_back(entry)) appendEntry(rewritten, entry);
  const Object copy = objectOf(ObjectType::Tree, rewritten);
  TreeReader again(copy);
  for (const TreeEntry& entry : entries) {
    TreeEntry read;
    expect(again.next(read) && compareEntries(read, entry) == 0 && read.mode == entry.mode,
           "a tree's entries are written as they were read");
  }
}

void looseFile(std::string_view input) {
  writeFile(scratch(hex(Oid{}).insert(2, "/")), input);
  const auto object = LooseObject::open(scratch(""), Oid{});
  std::vector<char> piece(1000);
  do {
    object->read(piece.data(), std::min(piece.size(), object->remaining()));
  } while (object->remaining() > 0);
}

void looseContent(std::string_view input) {
  looseFile(deflated(input));
}

/** Each part is a file of a chain, without its checksum. */
void commitGraph(std::string_view input) {
  constexpr size_t kMostFiles = 3;
  std::vector<std::string> paths;
  std::string checksums;
  while (!input.empty() && paths.size() < kMostFiles) {
    // git puts the checksums of the files below in the last chunk.
    std::string file(takePart(input));
    if (file.size() > checksums.size()) {
      file.replace(file.size() - checksums.size(), checksums.size(), checksums);
    }
    file = withChecksum(file);
    checksums += file.substr(file.size() - idSize());
    writeFile(paths.emplace_back(scratch("graph-" + std::to_string(paths.size()))), file);
  }
  const auto graph = GraphFile::open(paths, format());
  if (!graph) return;
  graph->hasTrueChecksums();
  graph->hasSoundRecords();
  const auto head = graph->find(resolveRevision(repository(), "main"));
  std::vector<uint32_t> pending;
  if (head) pending.push_back(*head);
  for (size_t steps = 0; !pending.empty() && steps < 100; steps++) {
    const uint32_t position = pending.back();
    pending.pop_back();
    GraphFile::Entry entry;
    if (!graph->read(position, entry)) continue;
    graph->levelAt(position);
    graph->find(graph->oidAt(position));
    graph->filterAt(position).mayContain(BloomKey("src/main.c"));
    pending.insert(pending.end(), entry.parents.begin(), entry.parents.end());
  }
}

void name(std::string_view input) {
  isUtf8(input);
  expect(encodeName(decodeName(input)) == input, "every name comes back from JavaScript");
  const BloomKey key(input);
  BloomFilter{input, 1, 7}.mayContain(key);
  checkEntryName(input, kModeLink);
}

const Target kObjects("objects", {{'c', commit},
                                  {'a', tag},
                                  {'t', tree},
                                  {'l', looseFile},
                                  {'L', looseContent},
                                  {'g', commitGraph},
                                  {'n', name}});

}  // namespace
}  // namespace craggy::fuzz
