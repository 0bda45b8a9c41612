// What is said to a client.
#pragma once

#include <string>
#include <string_view>

#include "platform/error.h"

namespace craggy {

/** Adds a line as one packet. A reference whose name does not fit in one is left out. */
inline void appendPacket(std::string& packets, std::string_view line) {
  const size_t size = line.size() + 5;
  if (size > 65520) return;
  for (int shift = 12; shift >= 0; shift -= 4) packets += "0123456789abcdef"[size >> shift & 15];
  packets.append(line).push_back('\n');
}

/** Throws an error whose message the client is shown. */
[[noreturn]] inline void refuseClient(Code code, std::string message) {
  fail(code, Category::Network, std::move(message));
}

}  // namespace craggy
