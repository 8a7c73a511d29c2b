// What one value and its figure are worth, beside a reference.
#pragma once

#include <vector>

#include "runtime/base/ir/diagnostic.h"
#include "runtime/base/linalg/estimate.h"

namespace qmod::audit {

enum class Verdict {
  Covered,    // the figure covers the error, and is of use
  Undecided,  // the reference is not exact enough to test the figure
  Declined,   // an error or a warning where the family allows one, or a simulation's infinite figure
  TooSmall,   // the figure does not cover the error
  Useless,    // the figure is infinite, or far above both the tolerance and what the family excuses
  Unwarned,   // the figure misses the tolerance, and no warning says so
  Refused,    // an error, or no answer in the time allowed
};

bool is_failure(Verdict verdict);
const char* describe(Verdict verdict);

struct Standard {
  double tolerance = 0;
  double excused_figure = 0;  // see Case
  bool against_twin = false;  // the reference is another answer of qmod's, so the two figures add
  bool may_decline = false;   // see Case
  bool is_sampled = false;    // the figure is a confidence interval, and no tolerance applies
};

struct Judgement {
  Verdict verdict = Verdict::Refused;
  double error_over_figure = 0;  // 0 where the reference does not show the error
  bool warned = false;           // the figure misses the tolerance, and a warning says so
};

Judgement judge(const Estimate& found, const std::vector<Diagnostic>& diagnostics, const Estimate& reference,
                const Standard& standard);

}  // namespace qmod::audit
