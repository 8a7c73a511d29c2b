// The command line, parsed.
#pragma once

#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "runtime/cme/constructions.h"
#include "runtime/output/writers.h"

namespace qmod::cli {

enum ExitStatus { kDone = 0, kFailed = 1, kWrongUsage = 2 };

struct Options {
  enum class Command { Repl, Run, Check, Cme };
  Command command = Command::Repl;
  std::string file;
  std::vector<std::pair<std::string, std::string>> settings;
  std::vector<std::string> queries;
  output::Format format = output::Format::Table;
  std::string output;  // empty for standard output
  std::string plot;
  int threads = 0;
  std::string emit;  // "ast", "ir" or nothing
  int order = 1;
  cme::Construction construction = cme::Construction::Eigenvalue;
  std::string construction_name = "eigenvalue";
};

// Gives a status if nothing is left to do: it has printed the help, the version or a mistake.
std::variant<Options, ExitStatus> parse_options(int argc, const char* const* argv);

}  // namespace qmod::cli
