// The frame around the evaluation of one statement: its limits, its precision and its errors.
#include <fmt/format.h>

#include <new>

#include "compiler/eval/evaluator.h"
#include "compiler/values/budget.h"

namespace qmod {

void Evaluator::report(Diagnostic diagnostic) {
  if (reporter_ != nullptr) reporter_->add(located(std::move(diagnostic)));
}

bool Evaluator::attempt(const std::function<void()>& part) {
  const std::size_t depth = calls_.size();
  try {
    part();
    return true;
  } catch (Failure& failure) {
    // Past a limit, the other parts would only reach it again.
    if (reporter_ == nullptr || failure.diagnostic.name.starts_with("limit-") ||
        reporter_->errors() >= limits::kErrors)
      throw;
    report(std::move(failure.diagnostic));
  } catch (const Abandoned&) {
    if (reporter_ == nullptr) throw;
  }
  calls_.resize(depth);
  return false;
}

void run_statement(Workspace& workspace, Trace& trace, Reporter* reporter, Place place,
                   const std::function<void(Evaluator&)>& work) {
  while (true) {
    const PrecisionScope precision(std::max(working_bits(), trace.least_bits));
    const StepBudget budget;
    Evaluator evaluator(workspace, trace, reporter);
    evaluator.at(place);
    try {
      try {
        return work(evaluator);
      } catch (const NeedsPrecision& need) {
        trace.least_bits = std::max(need.bits, working_bits() + 1);
        if (trace.least_bits > limits::kPrecisionBits) {
          fail("limit-precision", {},
               fmt::format("this needs {} bits of precision, beyond the limit of {}", need.bits,
                           limits::kPrecisionBits));
        }
      } catch (const std::bad_alloc&) {
        fail("limit-memory", {}, "this needs more memory than the system's limit allows");
      }
    } catch (Failure& failure) {
      throw Failure(evaluator.located(std::move(failure.diagnostic)));
    }
  }
}

Value evaluate_definition(Workspace& workspace, Definition& definition, Reporter* reporter) {
  Value value;
  run_statement(
      workspace, definition.trace, reporter, definition.expression->place,
      [&](Evaluator& evaluator) { value = evaluator.evaluate(*definition.expression, definition.scope); });
  return definition.entry < 0 ? value : value.cells().entries()[definition.entry];
}

}  // namespace qmod
