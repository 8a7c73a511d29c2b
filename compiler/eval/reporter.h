// Collects the diagnostics of one run.
#pragma once

#include <algorithm>
#include <vector>

#include "runtime/base/ir/diagnostic.h"

namespace qmod {

class Reporter {
 public:
  // A loop or a model used twice would say the same thing many times: one error at a place is enough, and
  // a few different warnings.
  void add(Diagnostic diagnostic) {
    constexpr int kWarningsAtOnePlace = 3;
    const bool is_error = diagnostic.severity == Severity::Error;
    int room = is_error ? 1 : kWarningsAtOnePlace;
    for (const Diagnostic& earlier : diagnostics_) {
      if (earlier.place != diagnostic.place || earlier.name != diagnostic.name) continue;
      const bool placed = diagnostic.place.source >= 0;
      if (earlier.message == diagnostic.message || (placed && --room == 0)) return;
    }
    errors_ += is_error ? 1 : 0;
    if (is_error || diagnostics_.size() < kMostKept) diagnostics_.push_back(std::move(diagnostic));
  }

  int errors() const { return errors_; }
  std::vector<Diagnostic> take() { return std::move(diagnostics_); }

 private:
  static constexpr std::size_t kMostKept = 200;

  std::vector<Diagnostic> diagnostics_;
  int errors_ = 0;
};

// Gives up on a statement whose fault has been reported already.
struct Abandoned {};

}  // namespace qmod
