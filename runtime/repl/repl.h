#pragma once

namespace qmod::repl {

// Reads, evaluates and prints until the input ends. False if piped input had an error.
bool run();

}  // namespace qmod::repl
