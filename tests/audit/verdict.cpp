#include "tests/audit/verdict.h"

#include <algorithm>

#include "runtime/base/support/check.h"

namespace qmod::audit {
namespace {

// A figure this many times the tolerance has lost three of the digits asked for, and counts as useless.
constexpr double kUselessFactor = 1000;
// A reference tests a figure only if its own error is smaller by this factor.
constexpr double kReferenceMargin = 10;
// One confidence interval in a thousand misses. By the normal law, one in 1e9 misses by this factor.
constexpr double kUnluckyFactor = 1.86;
// Enough to subtract any value from any reference without a rounding that matters.
constexpr int kComparisonBits = 2048;

bool is_warning(const Diagnostic& diagnostic) { return diagnostic.severity == Severity::Warning; }

Number scale_of(const Number& value) { return isfinite(value) ? std::max<Number>(1, abs(value)) : 1; }

}  // namespace

bool is_failure(Verdict verdict) {
  switch (verdict) {
    case Verdict::Covered:
    case Verdict::Undecided:
    case Verdict::Declined:
      return false;
    case Verdict::TooSmall:
    case Verdict::Useless:
    case Verdict::Unwarned:
    case Verdict::Refused:
      return true;
  }
  unreachable();
}

const char* describe(Verdict verdict) {
  switch (verdict) {
    case Verdict::Covered:
      return "covered";
    case Verdict::Undecided:
      return "undecided";
    case Verdict::Declined:
      return "declined";
    case Verdict::TooSmall:
      return "too small";
    case Verdict::Useless:
      return "useless";
    case Verdict::Unwarned:
      return "unwarned";
    case Verdict::Refused:
      return "refused";
  }
  unreachable();
}

Judgement judge(const Estimate& found, const std::vector<Diagnostic>& diagnostics, const Estimate& reference,
                const Standard& standard) {
  const PrecisionScope precision(kComparisonBits);
  const Number error = found.value == reference.value ? 0 : abs(found.value - reference.value);
  const Number both_figures = found.error + reference.error;
  const bool decides =
      standard.against_twin ? isfinite(reference.error) : kReferenceMargin * reference.error <= found.error;
  const Number figure = standard.against_twin ? both_figures : found.error;
  const double ratio = error.is_zero() || !isfinite(figure) ? 0 : (error / figure).to_double();
  const Number relative = found.error / scale_of(found.value);
  const bool misses = !standard.is_sampled && !(relative.to_double() <= standard.tolerance);
  const bool warned = misses && std::ranges::any_of(diagnostics, is_warning);
  if (!(error <= (standard.is_sampled ? kUnluckyFactor : 1) * both_figures))
    return {Verdict::TooSmall, ratio, warned};

  const double shown = decides ? ratio : 0;
  const double widest = standard.is_sampled
                            ? kInfinity
                            : std::max(kUselessFactor * standard.tolerance, standard.excused_figure);
  if (!isfinite(relative) || relative > widest) {
    const bool is_allowed = standard.is_sampled || (standard.may_decline && warned);
    return {is_allowed ? Verdict::Declined : Verdict::Useless, shown, warned};
  }
  if (misses && !warned) return {Verdict::Unwarned, shown, warned};
  return {decides ? Verdict::Covered : Verdict::Undecided, shown, warned};
}

}  // namespace qmod::audit
