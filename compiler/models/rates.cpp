#include "compiler/models/rates.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/eval/evaluator.h"
#include "compiler/models/declarations.h"
#include "compiler/source/wording.h"
#include "compiler/values/budget.h"
#include "compiler/values/shapes.h"
#include "runtime/base/linalg/dense.h"
#include "runtime/base/linalg/rounding.h"

namespace qmod {
namespace {

std::string position(const Matrix<Number>& rates, int i, int j) {
  if (rates.entries().size() == 1) return {};
  if (rates.rows() == 1 || rates.cols() == 1) return fmt::format(" in entry {}", i + j + 1);
  return fmt::format(" from phase {} to phase {}", i + 1, j + 1);
}

// What rounding may leave of a zero among these numbers.
Number residue(std::span<const Number> numbers) {
  Number largest;
  for (const Number& x : numbers) {
    if (isfinite(x)) largest = std::max(largest, abs(x));
  }
  return kEqualWithin * largest;
}

}  // namespace

std::string Subject::text() const {
  return owner != nullptr ? fmt::format("`{}` of {}", name, owner->title()) : fmt::format("`{}`", name);
}

bool is_diagonal(const Matrix<Number>& rates) {
  for (int i = 0; i < rates.rows(); ++i) {
    for (int j = 0; j < rates.cols(); ++j) {
      if (i != j && !rates(i, j).is_zero()) return false;
    }
  }
  return true;
}

int checked_phase(const Number& phase, int phases, Place place) {
  const auto whole = whole_value(phase);
  if (!whole || *whole < 1 || *whole > phases) {
    fail("no-such-phase", place,
         fmt::format("there is no phase {} among {}", show(phase), counted(phases, "phase")),
         phase.is_zero() ? "phases start at 1; find(condition) lists those where a condition holds"
                         : "phases are numbered 1, 2, ...");
  }
  return static_cast<int>(whole->to_double()) - 1;
}

const CheckedRates& RateChecker::check(const ir::Rates& rates, const Subject& subject, bool within) {
  if (const auto found = checked_.find({rates, within}); found != checked_.end()) return found->second;
  spend(kStepsPerCell + kStepsPerEntry * std::ssize(rates->entries()) / 2);
  CheckedRates result = {rates, ir::Vector(rates->rows())};
  std::shared_ptr<Matrix<Number>> cleaned;
  for (int i = 0; i < rates->rows(); ++i) {
    const std::span row(rates->view().row(i), rates->cols());
    for (int j = 0; j < std::ssize(row); ++j) {
      const Number& rate = row[j];
      if (rate.is_zero()) continue;
      const bool on_diagonal = within && i == j;
      if (!on_diagonal && rate > 0) result.row_sums[i] += rate;
      if (!isfinite(rate) || !isfinite(result.row_sums[i])) {
        fail("infinite-rate", subject.place,
             fmt::format("{} has an infinite rate{}", subject.text(), position(*rates, i, j)),
             "use a large finite rate");
      }
      result.states_diagonal = result.states_diagonal || on_diagonal;
      if (on_diagonal || rate > 0) continue;
      if (-rate > residue(row)) {
        fail("negative-rate", subject.place,
             fmt::format("{} has the negative rate {}{}", subject.text(), show(rate), position(*rates, i, j)),
             "only the diagonal of `local` or of a generator may be negative");
      }
      spend(kStepsPerEntry * rates->cols());
      if (!cleaned) result.rates = cleaned = std::make_shared<Matrix<Number>>(*rates);
      (*cleaned)(i, j) = 0;
    }
  }
  return checked_.emplace(std::pair(rates, within), std::move(result)).first->second;
}

void RateChecker::check_diagonal(const CheckedRates& local, const CheckedRates* up, const CheckedRates* down,
                                 const Subject& subject) {
  if (!local.states_diagonal || !balanced_.emplace(&local, up, down).second) return;
  spend(kStepsPerEntry * local.rates->rows());
  std::string first_mended;
  int mended = 0;
  for (int i = 0; i < local.rates->rows(); ++i) {
    const Number& diagonal = (*local.rates)(i, i);
    const Number leaving =
        local.row_sums[i] + (up != nullptr ? up->row_sums[i] : 0) + (down != nullptr ? down->row_sums[i] : 0);
    const Number sum = diagonal + leaving;
    const Number scale = std::max(abs(diagonal), leaving);
    if (diagonal.is_zero() || abs(sum) <= kFloatError * scale) continue;
    const std::string fault =
        fmt::format("row {} of {} sums to {:.6g}{}, not to 0", i + 1, subject.text(), sum.to_double(),
                    up != nullptr || down != nullptr ? " with the rates up and down" : "");
    if (abs(sum) > (kRoundingError + kFloatError) * scale) {
      const bool balances_alone = abs(diagonal + local.row_sums[i]) <= kFloatError * scale;
      fail("row-sum", subject.place, fault,
           balances_alone
               ? "the diagonal of `local` also counts the rates up and down; for a generator Q, write Q - "
                 "diag(diag(Q))"
               : fmt::format(
                     "its diagonal entry is {} and should be {}; a diagonal entry of 0 is filled in for you",
                     show(diagonal), show(-leaving)));
    }
    if (mended++ == 0)
      first_mended = fmt::format("{}; its diagonal entry is taken as {}", fault, show(-leaving));
  }
  if (mended == 0) return;
  if (mended > 1) first_mended += fmt::format(", and likewise in {}", counted(mended - 1, "more row"));
  evaluator_.report(warning("rounded-row", subject.place, first_mended,
                            "write exact rates, such as 1/3, or a diagonal of zeros"));
}

ir::Rates RateChecker::generator(const ir::Rates& rates, const Subject& subject) {
  const CheckedRates& checked = within_level(rates, subject);
  check_diagonal(checked, nullptr, nullptr, subject);
  return checked.rates;
}

ir::Vector normalised(Evaluator& evaluator, std::span<const Number> weights, const Subject& subject,
                      bool signed_weights) {
  ir::Vector result(weights.begin(), weights.end());
  const Number negligible = residue(weights);
  spend(std::ssize(result));
  for (std::size_t i = 0; i < result.size() && !signed_weights; ++i) {
    if (result[i] < -negligible) {
      fail("not-probabilities", subject.place,
           fmt::format("entry {} of {} is negative: {}", i + 1, subject.text(), show(result[i])));
    }
    result[i] = std::max(result[i], Number());
  }
  const Number sum = total(result);
  const std::string fault = fmt::format("{} sums to {}, not to 1", subject.text(), show(sum));
  if (!(abs(sum - 1) <= kRoundingError + kFloatError))
    fail("not-probabilities", subject.place, fault, "divide it by its sum");
  if (abs(sum - 1) > kFloatError / kEqualWithin * negligible) {
    evaluator.report(warning("rounded-probabilities", subject.place, fault + "; it is scaled to fit",
                             "write exact probabilities, such as 1/3"));
  }
  for (Number& entry : result) entry /= sum;
  return result;
}

std::vector<int> only_closed_class(const Matrix<Number>& rates, Place place) {
  std::vector<std::vector<int>> classes = closed_classes(rates);
  if (classes.size() > 1) {
    fail("reducible-chain", place,
         fmt::format(
             "this chain has no single stationary distribution: phases {} and {} never reach each other",
             classes[0][0] + 1, classes[1][0] + 1),
         "is a rate missing, or zero?");
  }
  return std::move(classes[0]);
}

}  // namespace qmod
