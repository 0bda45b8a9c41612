#include "repository/repository_kinds.h"

#include <algorithm>
#include <filesystem>
#include <vector>

#include "config/config_layers.h"
#include "config/config_values.h"
#include "format/oid.h"
#include "libgit2/owned.h"
#include "platform/error.h"
#include "platform/platform.h"

namespace craggy {
namespace {

[[noreturn]] void failSha256() {
  fail(Code::Unsupported, Category::Repository,
       "the repository has SHA-256 ids (extensions.objectFormat), and only SHA-1 is supported");
}

void checkFormats(git_repository* repo) {
  if (configString(repo, "extensions.objectFormat").value_or("sha1") != "sha1") failSha256();
  const std::string storage = configString(repo, "extensions.refStorage").value_or("files");
  if (storage == "files") return;
  fail(Code::Unsupported, Category::Repository,
       "the repository keeps its references in " + storage +
           " format, which is not supported; `git refs migrate --ref-format=files` undoes that");
}

/**
 * git moves core.bare and core.worktree to config.worktree when it turns that file on. Without
 * them, libgit2 takes the folder above the git directory for the work tree. False if there is none.
 */
bool placeWorkTree(git_repository* repo) {
  if (git_repository_is_worktree(repo)) return true;
  const Owned<git_config> own = openWorktreeFile(repo, configOf(repo).get());
  if (!own) return true;
  int isBare = 0;
  if (found(git_config_get_bool(&isBare, own.get(), "core.bare")) && isBare != 0) return false;
  Buf place;
  if (git_repository_is_bare(repo) ||
      !found(git_config_get_string_buf(&place, own.get(), "core.worktree"))) {
    return true;
  }
  const auto folder = std::filesystem::path(git_repository_path(repo)) / place.text();
  check(git_repository_set_workdir(repo, folder.string().c_str(), 0));
  return true;
}

size_t bigEndianAt(std::string_view bytes, size_t at, size_t size) {
  size_t number = 0;
  for (const unsigned char byte : bytes.substr(std::min(at, bytes.size()), size)) {
    number = number << 8 | byte;
  }
  return number;
}

/** The names of an index file's extensions, as gitformat-index(5) lays them out. */
std::vector<std::string_view> indexExtensions(std::string_view file) {
  constexpr size_t kFlagsOffset = 60;
  const bool isCompressed = bigEndianAt(file, 4, 4) == 4;
  size_t at = 12;
  for (size_t left = bigEndianAt(file, 8, 4); left > 0; left--) {
    const bool isExtended =
        (bigEndianAt(file, at + kFlagsOffset, 2) & GIT_INDEX_ENTRY_EXTENDED) != 0;
    size_t name = at + kFlagsOffset + (isExtended ? 4 : 2);
    while (isCompressed && bigEndianAt(file, name++, 1) >= 0x80) continue;
    const size_t end = file.find('\0', name);
    if (end == std::string_view::npos) return {};
    at = isCompressed ? end + 1 : at + (end - at + 8) / 8 * 8;
  }
  std::vector<std::string_view> names;
  for (; at + 8 + kOidSize <= file.size(); at += 8 + bigEndianAt(file, at + 4, 4)) {
    names.push_back(file.substr(at, 4));
  }
  return names;
}

}  // namespace

Owned<git_repository> openHandle(const std::string& path, unsigned flags) {
  Owned<git_repository> handle;
  try {
    check(git_repository_open_ext(out(handle), path.c_str(), flags, nullptr));
  } catch (const Error& error) {
    const auto says = [&](const char* text) {
      return error.message.find(text) != std::string::npos;
    };
    if (says("object format 'sha256'")) failSha256();
    if (says("unsupported extension")) fail(Code::Unsupported, Category::Repository, error.message);
    throw;
  }
  checkFormats(handle.get());
  if ((flags & GIT_REPOSITORY_OPEN_BARE) == 0 && !placeWorkTree(handle.get())) {
    return openHandle(path, flags | GIT_REPOSITORY_OPEN_BARE);
  }
  return handle;
}

void checkIndexRead(int status, const std::string& path) {
  try {
    check(status);
  } catch (const Error&) {
    const std::string file = platform::readFile(path).value_or("");
    if (!file.starts_with("DIRC")) throw;
    const auto refuse = [&](const std::string& form, const std::string& remedy) {
      fail(Code::Unsupported, Category::Index,
           "'" + path + "' is " + form + ", which libgit2 cannot read; `" + remedy +
               "` undoes that");
    };
    for (const std::string_view name : indexExtensions(file)) {
      if (name == "link") refuse("a split index", "git update-index --no-split-index");
      if (name == "sdir") refuse("a sparse index", "git sparse-checkout reapply --no-sparse-index");
    }
    if (!file.ends_with(std::string(kOidSize, '\0'))) throw;
    refuse("an index without a checksum (index.skipHash)",
           "git config index.skipHash false && git update-index --force-write-index");
  }
}

bool isPartialClone(git_repository* repo) {
  const auto packs =
      platform::listDirectory(git_repository_commondir(repo) + std::string("objects/pack"));
  return std::ranges::any_of(packs,
                             [](const std::string& name) { return name.ends_with(".promisor"); });
}

}  // namespace craggy
