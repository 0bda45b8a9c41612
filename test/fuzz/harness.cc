#include "harness.h"

#include <zlib.h>

#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <map>

#include "format/checksum.h"
#include "libgit2/library.h"
#include "libgit2/status.h"
#include "platform/platform.h"
#include "repository/open.h"
#include "runtime/repository.h"

namespace craggy::fuzz {
namespace {

using Parsers = std::map<char, Parse>;

std::map<std::string_view, Parsers>& targets() {
  static std::map<std::string_view, Parsers> all;
  return all;
}

const char* setting(const char* name) {
  const char* value = std::getenv(name);
  expect(value != nullptr, "test/fuzz/run.js starts this program");
  return value;
}

}  // namespace

Target::Target(std::string_view name, std::initializer_list<std::pair<const char, Parse>> parsers) {
  targets().emplace(name, parsers);
}

void expect(bool holds, const char* promise) {
  if (holds) return;
  std::fprintf(stderr, "ERROR: it is not true that %s\n", promise);
  std::abort();
}

std::string_view takePart(std::string_view& input) {
  constexpr std::string_view kDivider = "\n====\n";
  const std::string_view part = input.substr(0, input.find(kDivider));
  input.remove_prefix(std::min(input.size(), part.size() + kDivider.size()));
  return part;
}

std::string takeText(std::string_view& input) {
  const std::string_view part = takePart(input);
  return std::string(part.substr(0, part.find('\0')));
}

uint8_t takeByte(std::string_view& input) {
  if (input.empty()) return 0;
  const uint8_t byte = input.front();
  input.remove_prefix(1);
  return byte;
}

Bytes fenced(std::string_view data) {
  const auto block = std::make_shared<const std::vector<char>>(data.begin(), data.end());
  return {block, {block->data(), block->size()}};
}

Object objectOf(ObjectType type, std::string_view data) {
  return {.oid = zeroOid(format()), .type = type, .data = fenced(data)};
}

std::string deflated(std::string_view data) {
  // One stored block. Setting zlib up to compress would take most of each run.
  data = data.substr(0, UINT16_MAX);
  const auto size = static_cast<uint16_t>(data.size());
  std::string stream = "\x78\x01\x01";
  for (const int half : {+size, ~size}) {
    stream += {static_cast<char>(half), static_cast<char>(half >> 8)};
  }
  stream += data;
  const uLong sum = adler32(1, reinterpret_cast<const Bytef*>(stream.data()) + 7, size);
  for (int shift = 24; shift >= 0; shift -= 8) stream += static_cast<char>(sum >> shift);
  return stream;
}

ObjectFormat format() {
  static const ObjectFormat chosen = givenObjectFormat(setting("CRAGGY_FUZZ_FORMAT"));
  return chosen;
}

std::string withChecksum(std::string_view data) {
  return std::string(data).append(rawOid(checksumOf(data, format())));
}

Repo& repository() {
  static Repository* const owner = [] {
    auto* opened = new Repository;
    openRepository(*opened->lease(true, opened->settings()), scratch("repository"), {});
    return opened;
  }();
  return *owner->lease(true, owner->settings());
}

std::string scratch(std::string_view name) {
  static const std::string folder = std::string(setting("CRAGGY_FUZZ_FOLDER")) + "/";
  return folder + std::string(name);
}

void writeFile(const std::string& path, std::string_view content) {
  platform::removeFile(path);
  platform::makeParents(path);
  platform::File::open(path, platform::File::Mode::createNew)->write(content);
}

Replaced::Replaced(std::string path, std::string_view content)
    : path_(std::move(path)), original_(platform::readFile(path_)) {
  writeFile(path_, content);
}

Replaced::~Replaced() {
  const auto restore = [&] {
    original_ ? writeFile(path_, *original_) : platform::removeFile(path_);
  };
  expect(succeeds(restore), "the scratch folder can be written");
}

}  // namespace craggy::fuzz

// libFuzzer counts by the clock, and on a busy machine a run gets far less than that.
extern "C" int LLVMFuzzerInitialize(int* /*count*/, char*** /*arguments*/) {
  return std::atexit(
      [] { std::fprintf(stderr, "processor seconds: %ld\n", std::clock() / CLOCKS_PER_SEC); });
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace craggy;
  static const fuzz::Parsers& parsers = fuzz::targets().at(fuzz::setting("CRAGGY_FUZZ_TARGET"));
  startLibgit2();
  std::string_view input(reinterpret_cast<const char*>(data), size);
  const auto parser = parsers.find(static_cast<char>(fuzz::takeByte(input)));
  if (parser != parsers.end()) fuzz::succeeds([&] { parser->second(input); });
  clearErrors();
  return 0;
}
