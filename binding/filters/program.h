// A filter's or a merge driver's program. It runs from the job's thread, so that file content never
// visits JavaScript.
#pragma once

#include <map>
#include <string>
#include <string_view>

#include "platform/process.h"
#include "runtime/repo.h"

namespace craggy {

/** Where git runs a repository's programs: at the top of the work tree, if there is one. */
struct ProgramPlace {
  std::string folder;
  /** Empty if the repository can be found from the folder. */
  std::string gitDir;
};
ProgramPlace programPlaceOf(Repo& repo);

std::string quotedForShell(std::string_view text);
/** Puts each word in place of its letter after a `%`. */
std::string withPlaceholders(std::string_view command, const std::map<char, std::string>& words);

/** A shell command line with no terminal. Every wait ends when the job is aborted. */
class FilterProgram {
 public:
  FilterProgram(const std::string& line, const std::string& folder, const std::string& gitDir);

  /** False if it stopped reading. */
  bool write(std::string_view data);
  /** Fewer bytes than asked for if its output ends first. */
  std::string read(size_t size);
  /** Closes its input and waits for its end. Gives its exit status. */
  int finish(std::string& output);
  /** The end of what it wrote to stderr since the last time. */
  std::string takeComplaints();

 private:
  /** Waits a moment for any of its pipes, and moves what it can. */
  void pump(std::string_view& unsent);

  platform::Child child_;
  std::string received_;
  size_t taken_ = 0;
  std::string complaints_;
};

}  // namespace craggy
