// The REPL's state, and what each input does to it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "compiler/session.h"
#include "runtime/output/report.h"
#include "runtime/output/terminal.h"

namespace qmod::repl {

class Workspace {
 public:
  explicit Workspace(SessionOptions options);

  // Statements or a :command. It prints the results and the diagnostics; neither an error nor Ctrl-C
  // loses a definition.
  void execute(const std::string& input);

  const Session& session() const { return session_; }
  bool has_quit() const { return has_quit_; }
  bool had_error() const { return had_error_; }

 private:
  void run_command(const std::string& command, const std::string& argument);
  void show(const Compilation& compilation);
  void save(const std::string& path, bool overwrite) const;
  void plot(const std::string& argument) const;

  std::optional<output::ProgressBar> bar_;  // a new one for each input
  Session session_;
  std::vector<output::Table> tables_;  // the last result of each query, the newest last
  bool has_quit_ = false;
  bool had_error_ = false;
};

// With the home folder in place of a leading "~/".
std::string expand_home(std::string_view path);
// A command's file name, which may stand in quotes.
std::string file_argument(std::string_view text);

}  // namespace qmod::repl
