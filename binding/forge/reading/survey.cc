// Facts about many objects at once: sizes, first bytes, and what attributes tell Linguist.
#include "forge/reading/files.h"
#include "forge/reading/tree_attributes.h"
#include "format/file_traits.h"
#include "odb/needs.h"
#include "odb/trees.h"
#include "refs/revisions.h"
#include "runtime/cancel.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

constexpr std::string_view kLinguistAttributes[] = {"linguist-language", "linguist-vendored",
                                                    "linguist-generated", "linguist-documentation",
                                                    "linguist-detectable"};
constexpr size_t kLargestSurvey = size_t{256} << 20;

void requireAll(Repo& repo, const std::vector<Oid>& oids) {
  Needs needs(repo);
  for (const Oid& oid : oids) needs.add(oid);
  needs.require();
}

/** For each regular file these fields, each ended by NUL: id, path, the attributes, and size. */
Bytes surveyFiles(Repo& repo, const std::string& revision, const FileSelection& selection) {
  const Object root = readRevision(repo, revision, ObjectType::Tree);
  Needs needs(repo);
  if (needs.mayLack()) needs.addFilesNamed(root.oid, ".gitattributes");
  needs.require();
  TreeAttributes rules(repo, kLinguistAttributes);
  std::vector<Oid> oids;
  std::vector<std::string> records;
  size_t bytes = 0;
  const auto file = [&](const std::string& path, const TreeEntry& entry) {
    if (!isRegularFile(entry.mode)) return;
    const DecidedAttributes decided = rules.of(path, false);
    std::string& record = records.emplace_back(hex(entry.oid) + '\0' + path + '\0');
    for (const std::string_view name : kLinguistAttributes) {
      const Attribute attribute = decided[name];
      record +=
          attribute.flag ? (*attribute.flag ? "true" : "false") : attribute.value.value_or("");
      record += '\0';
    }
    checkSize("the list of files", bytes += record.size(), kLargestSurvey);
    oids.push_back(entry.oid);
  };
  const auto enter = [&](const std::string& path, const Object& tree) {
    rules.enter(repo, path, tree);
    return true;
  };
  visitFiles(repo, root, selection, {file, enter, [&] { rules.leave(); }});
  requireAll(repo, oids);
  std::string all;
  for (size_t i = 0; i < oids.size(); i++) {
    checkCancelled();
    all += records[i] + std::to_string(sizeOf(repo, oids[i])) + '\0';
  }
  return Bytes(std::move(all));
}

/** The first `most` bytes of each, after their number as four bytes, lowest first. */
Bytes blobStarts(Repo& repo, const std::vector<Oid>& oids, size_t most) {
  requireAll(repo, oids);
  std::string all;
  for (const Oid& oid : oids) {
    checkCancelled();
    const Object blob = readWithin(repo, oid);
    const std::string_view start = blob.data.view().substr(0, most);
    for (int shift = 0; shift < 32; shift += 8) all += static_cast<char>(start.size() >> shift);
    all += start;
  }
  return Bytes(std::move(all));
}

std::vector<size_t> objectSizes(Repo& repo, const std::vector<Oid>& oids) {
  requireAll(repo, oids);
  std::vector<size_t> sizes;
  sizes.reserve(oids.size());
  for (const Oid& oid : oids) {
    checkCancelled();
    sizes.push_back(sizeOf(repo, oid));
  }
  return sizes;
}

struct ObjectFacts {
  Oid oid{};
  std::string type;
  size_t size = 0;

  void describe(auto& field) {
    field("oid", oid);
    field("type", type);
    field("size", size);
  }
};

std::vector<std::optional<ObjectFacts>> objectFacts(Repo& repo,
                                                    const std::vector<std::string>& revisions) {
  std::vector<std::optional<ObjectFacts>> all(revisions.size());
  Needs needs(repo);
  for (size_t i = 0; i < revisions.size(); i++) {
    checkCancelled();
    try {
      const Oid oid = resolveRevision(repo, revisions[i]);
      if (!needs.add(oid)) continue;
      all[i] = {oid, nameOf(readHeader(repo, oid).type), sizeOf(repo, oid)};
    } catch (const Absence&) {
      throw;
    } catch (const Error& error) {
      if (error.code != Code::NotFound && error.code != Code::Peel) throw;
    }
  }
  needs.require();
  return all;
}

struct SignedObject {
  bool isTag = false;
  Bytes data;

  void describe(auto& field) {
    field("isTag", isTag);
    field("data", data);
  }
};

SignedObject signedObject(Repo& repo, const std::string& revision, size_t most) {
  ignoreReplacements();
  const Oid oid = resolveRevision(repo, revision);
  const ObjectType type = readHeader(repo, oid).type;
  if (type != ObjectType::Commit && type != ObjectType::Tag) {
    fail(Code::Invalid, Category::Odb, "'" + revision + "' is neither a commit nor a tag");
  }
  return {type == ObjectType::Tag, readWithin(repo, oid, most).data};
}

}  // namespace

void registerSurvey(Exports& exports) {
  exports.longRead("surveyFiles", surveyFiles);
  exports.longRead("blobStarts", blobStarts);
  exports.longRead("objectSizes", objectSizes);
  exports.longRead("objectFacts", objectFacts);
  exports.read("signedObject", signedObject);
}

}  // namespace craggy
