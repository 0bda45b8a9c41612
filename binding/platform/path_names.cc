#include "platform/path_names.h"

#include <algorithm>
#include <bit>
#include <vector>

namespace craggy::platform {
namespace {

char upperCase(char letter) {
  return letter >= 'a' && letter <= 'z' ? static_cast<char>(letter - 'a' + 'A') : letter;
}

bool isSameName(std::string_view one, std::string_view other, System system) {
  if (system == System::posix) return one == other;
  return std::ranges::equal(one, other, {}, upperCase, upperCase);
}

std::vector<std::string_view> namesIn(std::string_view path) {
  std::vector<std::string_view> names;
  for (size_t start = 0, end = 0; start < path.size(); start = end + 1) {
    end = std::min(path.find('/', start), path.size());
    if (end > start) names.push_back(path.substr(start, end - start));
  }
  return names;
}

std::string withNames(std::string path, const std::vector<std::string_view>& names) {
  for (const std::string_view name : names) {
    path.append(path.empty() || path.ends_with('/') ? "" : "/").append(name);
  }
  return path.empty() ? "." : path;
}

/** Whatever its extension is. */
bool isDeviceName(std::string_view name) {
  std::string stem(name.substr(0, name.find('.')));
  stem.erase(stem.find_last_not_of(' ') + 1);
  std::ranges::transform(stem, stem.begin(), upperCase);
  if (stem.size() == 4 && stem[3] >= '1' && stem[3] <= '9') stem[3] = '1';
  constexpr std::string_view kDevices[] = {"CON",  "PRN",  "AUX",    "NUL",    "COM1",
                                           "LPT0", "LPT1", "CONIN$", "CONOUT$"};
  return std::ranges::count(kDevices, stem) > 0;
}

bool isWindowsName(std::string_view name) {
  constexpr size_t kMostUnits = 255;
  size_t units = 0;
  // Names there are Unicode, so bytes that are not UTF-8 have none.
  int owed = 0;
  for (const uint8_t byte : name) {
    const int ones = std::countl_one(byte);
    if (byte < ' ' || ones > 4 || (ones == 1) != (owed > 0)) return false;
    owed = ones == 1 ? owed - 1 : std::max(ones - 1, 0);
    units += ones == 4 ? 2 : ones == 1 ? 0 : 1;
  }
  return owed == 0 && units <= kMostUnits && !name.ends_with('.') && !name.ends_with(' ') &&
         name.find_first_of("\\:<>\"|?*") == name.npos && !isDeviceName(name);
}

}  // namespace

std::string withSlashes(std::string_view path, System system) {
  std::string text(path);
  if (system == System::posix) return text;
  std::ranges::replace(text, '\\', '/');
  if (text.starts_with("//?/UNC/")) return text.erase(1, 6);
  return text.starts_with("//?/") && text.find(':') == 5 ? text.substr(4) : text;
}

size_t rootLength(std::string_view path, System system) {
  if (system == System::posix) return path.starts_with('/') ? 1 : 0;
  const auto isSlash = [&](size_t at) {
    return at < path.size() && (path[at] == '/' || path[at] == '\\');
  };
  if (path.size() > 1 && path[1] == ':' && upperCase(path[0]) >= 'A' && upperCase(path[0]) <= 'Z') {
    return isSlash(2) ? 3 : 2;
  }
  if (!isSlash(0)) return 0;
  const size_t server = path.find_first_of("/\\", 2);
  if (!isSlash(1) || server == 2 || server == path.npos) return 1;
  return std::min(path.find_first_of("/\\", server + 1), path.size() - 1) + 1;
}

std::string joinPath(std::string_view base, std::string_view path, System system) {
  const std::string start = withSlashes(base, system);
  std::string rest = withSlashes(path, system);
  const size_t root = rootLength(rest, system);
  if (root == 0) return start + (start.empty() || start.ends_with('/') ? "" : "/") + rest;
  if (root > 1) return rest;
  // On Windows, a slash alone is the root of the same drive.
  std::string drive = start.substr(0, rootLength(start, system));
  if (drive.ends_with('/')) drive.pop_back();
  return drive + rest;
}

std::string normalPath(std::string_view path, System system) {
  const std::string text = withSlashes(path, system);
  std::string root = text.substr(0, rootLength(text, system));
  std::vector<std::string_view> kept;
  for (const std::string_view name : namesIn(std::string_view(text).substr(root.size()))) {
    if (name == ".." && !kept.empty() && kept.back() != "..") {
      kept.pop_back();
    } else if (name != "." && (name != ".." || root.empty())) {
      kept.push_back(name);
    }
  }
  if (!root.empty() && !root.ends_with('/')) root += '/';
  return withNames(root, kept);
}

std::string relativePath(std::string_view from, std::string_view to, System system) {
  const std::string start = normalPath(from, system);
  std::string end = normalPath(to, system);
  const auto rootOf = [&](std::string_view path) {
    return path.substr(0, rootLength(path, system));
  };
  if (!isSameName(rootOf(start), rootOf(end), system)) return end;
  const auto left = namesIn(start);
  const auto entered = namesIn(end);
  const auto [up, down] = std::ranges::mismatch(
      left, entered, [&](auto one, auto other) { return isSameName(one, other, system); });
  std::vector<std::string_view> way(left.end() - up, "..");
  way.insert(way.end(), down, entered.end());
  return withNames("", way);
}

std::string folderPart(std::string_view path) {
  return std::string(path.substr(0, path.rfind('/') + 1));
}

bool isUsablePath(std::string_view path, System system) {
  return system == System::posix || std::ranges::all_of(namesIn(path), isWindowsName);
}

}  // namespace craggy::platform
