#include "tests/audit/table.h"

#include <cstdio>

namespace qmod::audit {
namespace {

constexpr const char* kRow =
    "{:<18} {:<14} {:>6} {:>6} {:>9} {:>7} {:>8} {:>7} {:>8} {:>9} {:>9} {:>7} {:>6}\n";

constexpr const char* kLegend = R"(
warned     the figure misses the tolerance, and a warning says so
too small  the figure does not cover the error: a failure
useless    the figure is infinite, or over 1000 times the tolerance and over what the family excuses: a failure
unwarned   the figure misses the tolerance without a warning: a failure
refused    an error, or no answer in time: a failure
declined   an error or a warned wide figure where no answer is promised, as for an unstable chain or a forced route
undecided  the reference agrees, but its own error is over a tenth of the figure
looseness  the median of figure / error
worst      the largest error / figure
)";

std::string ratio_text(double ratio) {
  if (std::isnan(ratio)) return "-";
  if (ratio >= 100 && ratio < 1e5) return fmt::format("{:.0f}", Draw::rounded(ratio, 2));
  return fmt::format("{:.2g}", ratio);
}

}  // namespace

void print_table_head() {
  fmt::print(kRow, "family", "reference", "values", "warned", "too small", "useless", "unwarned", "refused",
             "declined", "undecided", "looseness", "worst", "CPU s");
}

void print_row(const std::string& name, const std::string& reference, const Findings& findings) {
  fmt::print(kRow, name, reference, findings.values, findings.warned, findings.count(Verdict::TooSmall),
             findings.count(Verdict::Useless), findings.count(Verdict::Unwarned),
             findings.count(Verdict::Refused), findings.count(Verdict::Declined),
             findings.count(Verdict::Undecided), ratio_text(findings.median_looseness()),
             ratio_text(findings.worst_error_over_figure()), fmt::format("{:.1f}", findings.cpu_seconds));
  std::fflush(stdout);
}

void print_legend() { fmt::print("{}", kLegend); }

}  // namespace qmod::audit
