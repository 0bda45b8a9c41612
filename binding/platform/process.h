// Other programs.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace craggy::platform {

/** This process's variables, each as NAME=VALUE. */
std::vector<std::string> environment();

/** A shell command line with no terminal, and a pipe for each of its three streams. */
class Child {
 public:
  Child(const std::string& line, const std::string& folder, std::vector<std::string> variables);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  /** Closes its pipes, and ends it and its own children if that does not. Does not wait. */
  ~Child();

  /** Waits a moment for any of the pipes, and moves what it can. False if none was ready. */
  bool exchange(std::string_view& unsent, std::string& output, std::string& errors);
  /** Appends what has arrived, without waiting. False if nothing has. */
  bool readOutput(std::string& into);
  bool readErrors(std::string& into);

  bool takesInput() const;
  bool givesOutput() const;
  void closeInput();
  void closeOutput();

  bool hasEnded();
  /** Once `hasEnded` has seen it end. As in a shell, it is over 128 if a signal ended it. */
  int exitStatus() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace craggy::platform
