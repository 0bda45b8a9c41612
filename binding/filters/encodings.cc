#include "filters/encodings.h"

#include <algorithm>
#include <cctype>

#include "platform/error.h"
#include "platform/text.h"

namespace craggy {

std::string encodingNamed(std::string name) {
  for (char& c : name) c = static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
  if (name.starts_with("UTF") && !name.starts_with("UTF-")) name.insert(3, "-");
  return name == "UTF-8" ? "" : name == "LATIN-1" ? "ISO-8859-1" : name;
}

bool listsEncoding(std::string_view list, const std::string& encoding) {
  while (!list.empty()) {
    const size_t end = std::min(list.find_first_of(", \t"), list.size());
    if (encodingNamed(std::string(list.substr(0, end))) == encoding) return true;
    list.remove_prefix(std::min(end + 1, list.size()));
  }
  return false;
}

std::optional<std::string> encodeForWorkTree(std::string_view text, const std::string& encoding) {
  if (text.empty() || encoding.empty()) return std::nullopt;
  if (!encoding.ends_with("-BOM")) return platform::recode(text, "UTF-8", encoding);
  const std::string plain = encoding.substr(0, encoding.rfind('-'));
  return platform::recode("\xEF\xBB\xBF" + std::string(text), "UTF-8", plain);
}

std::optional<std::string> decodeFromWorkTree(std::string_view text, const std::string& encoding,
                                              const std::string* strictPath, bool mustComeBack) {
  using namespace std::string_view_literals;
  if (text.empty() || encoding.empty()) return std::nullopt;
  const auto refuse = [&](const char* problem) -> std::optional<std::string> {
    if (!strictPath) return std::nullopt;
    fail(Code::Invalid, Category::Filter,
         "'" + *strictPath + "' is not in its working-tree-encoding, " + encoding + ": " + problem);
  };
  const bool isWide = encoding.starts_with("UTF-32");
  const bool hasMark = text.starts_with(isWide ? "\0\0\xFE\xFF"sv : "\xFE\xFF"sv) ||
                       text.starts_with(isWide ? "\xFF\xFE\0\0"sv : "\xFF\xFE"sv);
  const bool writesMark = encoding.ends_with("-BOM");
  const bool namesOrder = encoding.ends_with('E');
  if ((isWide || encoding.starts_with("UTF-16")) && !writesMark && hasMark == namesOrder) {
    return refuse(hasMark ? "it has a byte order mark" : "it has no byte order mark");
  }
  auto decoded = platform::recode(text, writesMark ? "UTF-16" : encoding, "UTF-8");
  if (!decoded) return refuse("it has other bytes, or the encoding is unknown");
  if (mustComeBack && strictPath && encodeForWorkTree(*decoded, encoding) != text) {
    return refuse("it would not come back the same from UTF-8");
  }
  return decoded;
}

}  // namespace craggy
