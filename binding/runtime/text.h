// Git's names are bytes. Those that are not UTF-8 map to U+DC80..U+DCFF, so that all round-trip.
#pragma once

#include <string>
#include <string_view>

namespace craggy {

bool isUtf8(std::string_view bytes);
std::u16string decodeName(std::string_view bytes);
std::string encodeName(std::u16string_view text);

}  // namespace craggy
