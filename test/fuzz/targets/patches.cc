// Patches, alone or in an mbox: parsing them, and applying them to a file.
#include "commands/patch_content.cc"
#include "diff/parse.h"
#include "format/encoding.h"
#include "format/lines.h"
#include "harness.h"

namespace craggy::fuzz {
namespace {

/** A byte of options, the patch, and the file to apply it to. */
void patch(std::string_view input) {
  const uint8_t options = takeByte(input);
  const auto strip = (options & 4) != 0 ? std::optional<size_t>(options & 3) : std::nullopt;
  const Bytes text = fenced(takePart(input));
  const Bytes content = fenced(input);
  Repo& repo = repository();
  Deltas deltas;
  for (const ParsedFile& file : parsePatch(text.view(), strip)) {
    const Delta& delta = deltas.emplace_back(file.delta);
    expect(!delta.oldFile.path.empty() && !delta.newFile.path.empty(), "a delta has its paths");
    expect(delta.headerSize <= delta.text.size(), "a header lies inside its patch");
    std::string problem;
    const SpaceRules spaces{
        .action = (options & 16) != 0 ? SpaceRules::Action::fix : SpaceRules::Action::allow,
        .ignoresAmount = (options & 32) != 0};
    const auto result = patchContent(repo, file, content, (options & 8) != 0, spaces, problem);
    expect(result || !problem.empty(), "a patch that does not apply says why");
  }
  const Bytes records = packDeltas(deltas);
  expect(packDeltas(unpackDeltas(records)).view() == records.view(), "deltas cross unchanged");
}

/** Inside a patch, a delta lies behind base 85 and zlib. */
void binaryDelta(std::string_view input) {
  const Bytes base = fenced(takePart(input));
  runDelta(input, base.view());
}

void spelling(std::string_view input) {
  const std::string quoted = quotePath(input, input.size() % 2 == 0);
  std::string_view rest = quoted;
  expect(takeQuotedPath(rest).value_or(quoted) == input, "a quoted path reads back");
  std::string lines;
  std::string decoded;
  appendBase85Lines(lines, input);
  for (rest = lines; !rest.empty();) decodeBase85Line(takeLine(rest), decoded);
  expect(decoded == input, "base 85 reads back");
}

const Target kPatches("patches", {{'p', patch}, {'d', binaryDelta}, {'s', spelling}});

}  // namespace
}  // namespace craggy::fuzz
