#include "config/mac_git.h"

#include <string_view>

#include "config/variables.h"
#include "format/lines.h"
#include "platform/platform.h"

namespace craggy {

MacGit findMacGit(const std::vector<std::string>& variables) {
  const std::string path = variableIn(variables, "PATH").value_or("");
  for (std::string_view rest = path; !rest.empty();) {
    const std::string folder(takeUntil(rest, ':'));
    const bool isBin = folder.starts_with('/') && folder.ends_with("/bin");
    if (!isBin || !platform::stampOf(folder + "/git").exists()) continue;
    // Homebrew, MacPorts and a build from source each keep theirs below their prefix.
    const std::string prefix = folder.substr(0, folder.rfind('/'));
    if (prefix == "/usr") break;
    if (platform::stampOf(prefix + "/etc/gitconfig").exists()) return {prefix + "/etc", ""};
    const bool isApples = platform::stampOf(prefix + "/share/git-core/gitconfig").exists();
    return isApples ? MacGit{"/etc", prefix + "/share/git-core/gitconfig"} : MacGit{};
  }
  // /usr/bin/git only starts the git of the developer folder that is selected.
  for (const std::string& developer : std::vector<std::string>{
           variableIn(variables, "DEVELOPER_DIR").value_or(""), "/var/select/developer_dir",
           "/var/db/xcode_select_link", "/Applications/Xcode.app/Contents/Developer",
           "/Library/Developer/CommandLineTools"}) {
    const std::string file = developer + "/usr/share/git-core/gitconfig";
    if (!developer.empty() && platform::stampOf(file).exists()) return {"/etc", file};
  }
  return {};
}

}  // namespace craggy
