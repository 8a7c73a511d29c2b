// The commands of qmod and qmod-mpi.
#pragma once

#include "runtime/cli/options.h"
#include "runtime/driver/collector.h"

namespace qmod::cli {

// What differs between the two programs.
struct Host {
  driver::Scheduler scheduler = driver::run_on_threads;
  bool decorate = true;  // with colour and a progress bar, where there is a terminal
};

// Parses the command line and carries it out.
ExitStatus execute(int argc, const char* const* argv, const Host& host = {});

// `qmod run` and `qmod check`. These two may throw Failure, without a place.
ExitStatus run_model(const Options& options, const Host& host);
void print_kernel(const Options& options);

// To --output, or else to standard output.
void deliver(const Options& options, const std::string& text);

}  // namespace qmod::cli
