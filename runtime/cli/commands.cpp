#include "runtime/cli/commands.h"

#include <unistd.h>

#include <cstdio>

#include "runtime/base/support/check.h"
#include "runtime/output/files.h"
#include "runtime/parallel/parallel.h"
#include "runtime/repl/repl.h"

namespace qmod::cli {

void deliver(const Options& options, const std::string& text) {
  if (options.output.empty()) return output::write_standard_output(text);
  output::write_file(options.output, text);
}

ExitStatus execute(int argc, const char* const* argv, const Host& host) {
  const std::variant<Options, ExitStatus> parsed = parse_options(argc, argv);
  const auto* options = std::get_if<Options>(&parsed);
  if (options == nullptr) return std::get<ExitStatus>(parsed);
  try {
    set_thread_limit(options->threads);
    if (!options->output.empty()) output::check_writable(options->output);
    switch (options->command) {
      case Options::Command::Repl:
        return repl::run() ? kDone : kFailed;
      case Options::Command::Run:
      case Options::Command::Check:
        return run_model(*options, host);
      case Options::Command::Cme:
        print_kernel(*options);
        return kDone;
    }
    unreachable();
  } catch (...) {
    const bool colour = host.decorate && output::wants_colour(STDERR_FILENO);
    std::fputs(Session().render(driver::current_failure(), colour).c_str(), stderr);
    return kFailed;
  }
}

}  // namespace qmod::cli
