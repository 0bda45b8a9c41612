// Prints the SHA-1 of its input, or why that was refused. With an argument it looks for attacks.
#include <cstdio>
#include <iostream>
#include <iterator>

// NOLINTBEGIN(bugprone-suspicious-include): one unit needs no build of its own.
#include "format/checksum.cc"
#include "format/hash_rounds.cc"
#include "format/oid.cc"
#include "format/sha1_attacks.cc"
#include "platform/error.cc"
// NOLINTEND(bugprone-suspicious-include)

int main(int count, char** /*arguments*/) {
  using namespace craggy;
  try {
    const std::string input(std::istreambuf_iterator<char>(std::cin), {});
    std::cout << hex(Checksum(ObjectFormat::Sha1, count > 1).update(input).finish());
  } catch (...) {
    std::cout << currentError().message;
  }
}
