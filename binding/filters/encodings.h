// The attribute `working-tree-encoding`. A result of nothing leaves the content as it is.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace craggy {

/** In upper case, with a hyphen after UTF. Empty for UTF-8, which needs no work. */
std::string encodingNamed(std::string name);

/** Whether a list such as that of `core.checkRoundtripEncoding` has it. */
bool listsEncoding(std::string_view list, const std::string& encoding);

std::optional<std::string> encodeForWorkTree(std::string_view text, const std::string& encoding);
/** With `strictPath`, throws if the text is not in that encoding, or `mustComeBack` and would not.
 */
std::optional<std::string> decodeFromWorkTree(std::string_view text, const std::string& encoding,
                                              const std::string* strictPath, bool mustComeBack);

}  // namespace craggy
