// Windows has no iconv. It converts between its code pages and UTF-16, and the rest is done here.
#include <algorithm>
#include <charconv>
#include <climits>

#include "platform/text.h"
#include "platform/windows/system.h"

namespace craggy::platform {
namespace {

constexpr wchar_t kByteOrderMark = 0xFEFF;

/** A code page, or else code units of 2 or 4 bytes. */
struct Encoding {
  UINT page = 0;
  size_t unitSize = 0;
  bool isBigEndian = true;
  bool hasMark = false;
};

std::optional<Encoding> encodingOf(const std::string& given) {
  std::string name;
  for (const char c : given) {
    if (c != '-' && c != '_') name += c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  }
  if (name.starts_with("UTF16") || name.starts_with("UTF32")) {
    const std::string order = name.substr(5);
    if (!order.empty() && order != "LE" && order != "BE") return std::nullopt;
    return Encoding{0, name[3] == '1' ? 2U : 4U, order != "LE", order.empty()};
  }
  constexpr std::pair<std::string_view, UINT> kNamed[] = {
      {"UTF8", CP_UTF8}, {"ASCII", 20127},  {"USASCII", 20127}, {"LATIN1", 28591},
      {"LATIN2", 28592}, {"SHIFTJIS", 932}, {"SJIS", 932},      {"EUCJP", 20932},
      {"GBK", 936},      {"GB2312", 936},   {"GB18030", 54936}, {"BIG5", 950},
      {"EUCKR", 949},    {"KOI8R", 20866},  {"KOI8U", 21866},   {"MACINTOSH", 10000}};
  for (const auto& [known, page] : kNamed) {
    if (name == known) return Encoding{page};
  }
  constexpr std::pair<std::string_view, UINT> kNumbered[] = {
      {"ISO8859", 28590}, {"CP", 0}, {"WINDOWS", 0}, {"IBM", 0}};
  for (const auto& [start, base] : kNumbered) {
    if (!name.starts_with(start)) continue;
    UINT number = 0;
    const char* end = name.data() + name.size();
    const bool isNumber = std::from_chars(name.data() + start.size(), end, number).ptr == end;
    if (isNumber && IsValidCodePage(base + number)) return Encoding{base + number};
  }
  return std::nullopt;
}

std::optional<std::wstring> fromUnits(std::string_view text, Encoding from) {
  if (text.size() % from.unitSize != 0) return std::nullopt;
  if (from.hasMark) from.isBigEndian = !text.starts_with("\xFF\xFE");
  std::wstring wide;
  for (; !text.empty(); text.remove_prefix(from.unitSize)) {
    uint32_t unit = 0;
    for (size_t at = 0; at < from.unitSize; at++) {
      unit = unit << 8 | static_cast<uint8_t>(text[from.isBigEndian ? at : from.unitSize - 1 - at]);
    }
    if (unit > 0x10FFFF) return std::nullopt;
    if (unit > 0xFFFF) wide += static_cast<wchar_t>(0xD800 + ((unit - 0x10000) >> 10));
    wide += static_cast<wchar_t>(unit > 0xFFFF ? 0xDC00 + (unit & 0x3FF) : unit);
  }
  if (from.hasMark && wide.starts_with(kByteOrderMark)) wide.erase(0, 1);
  return wide;
}

std::string toUnits(std::wstring wide, const Encoding& to) {
  if (to.hasMark) wide.insert(0, 1, kByteOrderMark);
  std::string text;
  for (size_t place = 0; place < wide.size(); place++) {
    uint32_t unit = wide[place];
    if (to.unitSize == 4 && IS_HIGH_SURROGATE(unit) && place + 1 < wide.size()) {
      unit = 0x10000 + ((unit & 0x3FF) << 10) + (wide[++place] & 0x3FF);
    }
    for (size_t at = 0; at < to.unitSize; at++) {
      text += static_cast<char>(unit >> 8 * (to.isBigEndian ? to.unitSize - 1 - at : at));
    }
  }
  return text;
}

std::optional<std::wstring> fromPage(std::string_view text, UINT page) {
  std::wstring wide(text.size(), L'\0');
  const auto size = static_cast<int>(text.size());
  wide.resize(
      MultiByteToWideChar(page, MB_ERR_INVALID_CHARS, text.data(), size, wide.data(), size));
  return wide.empty() ? std::nullopt : std::optional(std::move(wide));
}

std::optional<std::string> toPage(const std::wstring& wide, UINT page) {
  std::string text(4 * wide.size(), '\0');
  text.resize(WideCharToMultiByte(page, 0, wide.data(), static_cast<int>(wide.size()), text.data(),
                                  static_cast<int>(text.size()), nullptr, nullptr));
  // Windows puts a likeness or a question mark for what the page lacks.
  return wide.empty() || fromPage(text, page) == wide ? std::optional(std::move(text))
                                                      : std::nullopt;
}

}  // namespace

std::optional<std::string> recode(std::string_view text, const std::string& from,
                                  const std::string& to) {
  const std::optional<Encoding> source = encodingOf(from);
  const std::optional<Encoding> target = encodingOf(to);
  if (!source || !target || text.size() > INT_MAX / 4) return std::nullopt;
  if (text.empty()) return "";
  auto wide = source->page ? fromPage(text, source->page) : fromUnits(text, *source);
  if (!wide) return std::nullopt;
  return target->page ? toPage(*wide, target->page) : toUnits(std::move(*wide), *target);
}

}  // namespace craggy::platform
