#include "runtime/regimes/wording.h"

#include <fmt/format.h>

#include "runtime/laplace/tail.h"

namespace qmod::regimes {
namespace {

// Several classes of phases may escape, each with its own drift.
std::string drift_text(const ir::Model& qbd, const Layout& layout) {
  const std::vector<laplace::Escape> escapes = laplace::analyse_tail(qbd).escapes;
  if (escapes.size() != 1) return "not negative";
  return fmt::format("{:.6g}", layout.group * escapes[0].drift.to_double());
}

}  // namespace

Diagnostic in_words_of_chain(Diagnostic diagnostic, const ir::Model& qbd, const Layout& layout) {
  const std::string& axis = layout.variables[layout.axis].name;
  if (diagnostic.name == "unstable") {
    diagnostic.message =
        fmt::format("{} is not stable: where `{}` is large its mean drift is {}, so it grows without bound",
                    qbd.name, axis, drift_text(qbd, layout));
    diagnostic.hint =
        fmt::format("a stable model needs a negative mean drift there, or a top for `{}`", axis);
  } else if (diagnostic.name == "undetermined-limit" && diagnostic.severity == Severity::Error) {
    diagnostic.message = fmt::format(
        "`{}` has zero mean drift in several separate sets of states, and how they share the limit cannot be "
        "computed",
        axis);
  } else if (diagnostic.name == "limit-horizon") {
    diagnostic.message =
        fmt::format("this random time has too many phases for {}, which ties {} states together", qbd.name,
                    layout.most_phases());
  }
  return diagnostic;
}

}  // namespace qmod::regimes
