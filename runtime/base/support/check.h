// Run-time checks of qmod's own invariants. They are on in every build, so they stay out of inner loops.
// The driver reports a broken one as the diagnostic "internal-error".
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

namespace qmod {

[[noreturn, gnu::cold, gnu::noinline]] inline void invariant_broken(const char* expected,
                                                                    std::string_view file, int line) {
  const std::string name(file.substr(file.find_last_of('/') + 1));
  throw std::logic_error(name + ":" + std::to_string(line) + " expects that " + expected);
}

// `expected` says what should hold, as "a start has a probability for each phase".
inline void check(bool holds, const char* expected, const char* file = __builtin_FILE(),
                  int line = __builtin_LINE()) {
  if (!holds) [[unlikely]]
    invariant_broken(expected, file, line);
}

// For the end of a switch that has a case for every value, and for cases that cannot occur.
[[noreturn]] inline void unreachable(const char* file = __builtin_FILE(), int line = __builtin_LINE()) {
  invariant_broken("this line is never reached", file, line);
}

}  // namespace qmod
