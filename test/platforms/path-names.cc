// Answers questions about binding/platform/path_names.h for any system, one to a line, split by
// tabs.
#include <iostream>

#include "platform/path_names.cc"

int main() {
  using namespace craggy::platform;
  std::string name, question, one, other;
  while (getline(std::cin, name, '\t') && getline(std::cin, question, '\t') &&
         getline(std::cin, one, '\t') && getline(std::cin, other)) {
    const System system = name == "win32" ? System::windows : System::posix;
    if (question == "root") std::cout << one.substr(0, rootLength(one, system));
    if (question == "resolve") std::cout << normalPath(joinPath(one, other, system), system);
    if (question == "relative") std::cout << relativePath(one, other, system);
    if (question == "usable") std::cout << isUsablePath(one, system);
    std::cout << '\n';
  }
}
