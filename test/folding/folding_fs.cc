// A FUSE file system that names files as APFS does: it keeps the spelling that a file was made
// with, and finds it in any case and with its accents joined or apart. Linux's own need a kernel
// option, exFAT has no links, and ntfs-3g lists every name in lower case. Usage: folding_fs STORE
// MOUNT_POINT
#define FUSE_USE_VERSION 31
#include <dirent.h>
#include <fcntl.h>
#include <fuse.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <utf8proc.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <sstream>
#include <string>

namespace {

std::string folded(const std::string& name) {
  utf8proc_uint8_t* mapped = nullptr;
  const auto options =
      utf8proc_option_t(UTF8PROC_NULLTERM | UTF8PROC_DECOMPOSE | UTF8PROC_CASEFOLD);
  const auto* bytes = reinterpret_cast<const utf8proc_uint8_t*>(name.c_str());
  if (utf8proc_map(bytes, 0, &mapped, options) < 0) return name;
  std::string result = reinterpret_cast<char*>(mapped);
  std::free(mapped);
  return result;
}

std::string spelledIn(const std::string& folder, std::string name) {
  struct stat info {};
  if (lstat((folder + name).c_str(), &info) == 0) return name;
  DIR* listing = opendir(folder.c_str());
  if (!listing) return name;
  const std::string wanted = folded(name);
  while (const dirent* entry = readdir(listing)) {
    if (folded(entry->d_name) == wanted) name = entry->d_name;
  }
  closedir(listing);
  return name;
}

/** A path as the store has it, which is the current folder. */
struct Stored {
  explicit Stored(const char* path) {
    struct stat info {};
    if (lstat((text + path).c_str(), &info) == 0) {
      text += path;
      return;
    }
    std::istringstream names(path + 1);
    for (std::string name; std::getline(names, name, '/');)
      text += '/' + spelledIn(text + '/', name);
  }
  operator const char*() const { return text.c_str(); }

  std::string text = ".";
};

int outcome(ssize_t status) {
  return status < 0 ? -errno : static_cast<int>(status);
}

int descriptorOf(const fuse_file_info* file) {
  return static_cast<int>(file->fh);
}

int openFile(const char* path, mode_t mode, fuse_file_info* file) {
  const int descriptor = open(Stored(path), file->flags | O_NOFOLLOW, mode);
  file->fh = descriptor;
  return descriptor < 0 ? -errno : 0;
}

int renameFile(const char* from, const char* to, unsigned flags) {
  const Stored source(from);
  const Stored target(to);
  const std::string given = to;
  const std::string spelled =
      target.text.substr(0, target.text.rfind('/')) + given.substr(given.rfind('/'));
  if (source.text != target.text && renameat2(AT_FDCWD, source, AT_FDCWD, target, flags) != 0) {
    return -errno;
  }
  return outcome(rename(target, spelled.c_str()));
}

fuse_operations operations() {
  using Path = const char*;
  using File = fuse_file_info*;
  fuse_operations all{};
  all.init = [](fuse_conn_info*, fuse_config* config) -> void* {
    // The kernel would remember each spelling on its own.
    config->entry_timeout = config->attr_timeout = config->negative_timeout = 0;
    config->use_ino = config->hard_remove = 1;
    return nullptr;
  };
  all.getattr = [](Path path, struct stat* info, File file) {
    return outcome(file ? fstat(descriptorOf(file), info) : lstat(Stored(path), info));
  };
  all.readlink = [](Path path, char* room, size_t size) {
    const ssize_t length = readlink(Stored(path), room, size - 1);
    if (length >= 0) room[length] = '\0';
    return length < 0 ? -errno : 0;
  };
  all.readdir = [](Path path, void* list, fuse_fill_dir_t add, off_t, File, fuse_readdir_flags) {
    DIR* listing = opendir(Stored(path));
    if (!listing) return -errno;
    while (const dirent* entry = readdir(listing)) {
      struct stat info {};
      info.st_ino = entry->d_ino;
      info.st_mode = DTTOIF(entry->d_type);
      add(list, entry->d_name, &info, 0, {});
    }
    return outcome(closedir(listing));
  };
  all.mknod = [](Path path, mode_t mode, dev_t) { return outcome(mknod(Stored(path), mode, 0)); };
  all.mkdir = [](Path path, mode_t mode) { return outcome(mkdir(Stored(path), mode)); };
  all.unlink = [](Path path) { return outcome(unlink(Stored(path))); };
  all.rmdir = [](Path path) { return outcome(rmdir(Stored(path))); };
  all.symlink = [](Path target, Path path) { return outcome(symlink(target, Stored(path))); };
  all.link = [](Path from, Path to) { return outcome(link(Stored(from), Stored(to))); };
  all.rename = renameFile;
  all.chmod = [](Path path, mode_t mode, File) { return outcome(chmod(Stored(path), mode)); };
  all.chown = [](Path path, uid_t user, gid_t group, File) {
    return outcome(lchown(Stored(path), user, group));
  };
  all.utimens = [](Path path, const timespec* times, File) {
    return outcome(utimensat(AT_FDCWD, Stored(path), times, AT_SYMLINK_NOFOLLOW));
  };
  all.truncate = [](Path path, off_t size, File file) {
    return outcome(file ? ftruncate(descriptorOf(file), size) : truncate(Stored(path), size));
  };
  all.create = openFile;
  all.open = [](Path path, File file) { return openFile(path, 0, file); };
  all.read = [](Path, char* room, size_t size, off_t at, File file) {
    return outcome(pread(descriptorOf(file), room, size, at));
  };
  all.write = [](Path, const char* data, size_t size, off_t at, File file) {
    return outcome(pwrite(descriptorOf(file), data, size, at));
  };
  all.flock = [](Path, File file, int how) { return outcome(flock(descriptorOf(file), how)); };
  all.release = [](Path, File file) { return outcome(close(descriptorOf(file))); };
  return all;
}

}  // namespace

int main(int count, char** arguments) {
  if (count != 3 || chdir(arguments[1]) != 0) return 2;
  umask(0);
  const fuse_operations all = operations();
  fuse_args options = FUSE_ARGS_INIT(1, arguments);
  fuse* system = fuse_new(&options, &all, sizeof all, nullptr);
  if (!system || fuse_mount(system, arguments[2]) != 0) return 1;
  fuse_set_signal_handlers(fuse_get_session(system));
  std::puts("mounted");
  std::fflush(stdout);
  // One request at a time, so that two spellings cannot both be made.
  fuse_loop(system);
  fuse_unmount(system);
  return 0;
}
