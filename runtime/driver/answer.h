// From a compilation to its results. The command line, the REPL and the C++ API all go through here.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "runtime/driver/session_options.h"
#include "runtime/output/report.h"

namespace qmod::driver {

// A diagnostic rendered as text, so that it can outlive the Session that holds its source.
struct Message {
  Severity severity = Severity::Error;
  std::string kind;      // the name and the place: what its recurrences in a sweep have in common
  std::string summary;   // the message alone
  std::string rendered;  // with the source line and the hint
};

struct Outcome {
  std::vector<output::Result> results;  // none after an error
  std::vector<Message> messages;
  bool failed = false;

  void add(const Session& session, const Diagnostic& diagnostic, bool colour);
};

struct Request {
  std::vector<std::string> queries;  // only these; if there are none, all queries and prints
  bool solve = true;                 // otherwise only the compiler's diagnostics are wanted
  bool for_people = true;            // whether to format the values of `print` as text too
  bool colour = false;               // in diagnostics
};

// Receives the name of the query being solved, and the fraction of all queries that is done.
using Listener = std::function<void(const std::string& label, double fraction)>;

// Solves nothing if the compilation has an error. Throws only Interrupted.
Outcome answer(const Session& session, const Compilation& compilation, const Request& request,
               const Listener& listener = {});

// Describes the exception being handled. Rethrows Interrupted.
Diagnostic current_failure();

}  // namespace qmod::driver
