// The checks on matrices of rates and on vectors of probabilities.
#pragma once

#include <map>
#include <set>
#include <span>
#include <string>
#include <string_view>

#include "runtime/base/ir/diagnostic.h"
#include "runtime/base/ir/model.h"

namespace qmod {

class Evaluator;
struct Declaration;

// A sum that should be 0 or 1 is corrected silently if its error, relative to its terms, is within
// kFloatError, and with a warning if it is within kRoundingError.
inline constexpr double kFloatError = 1e-12;
inline constexpr double kRoundingError = 1e-3;

// What a message calls the thing: "`up` of regime 0 .. 5".
struct Subject {
  std::string_view name;
  Place place;
  const Declaration* owner = nullptr;

  std::string text() const;
};

struct CheckedRates {
  ir::Rates rates;
  ir::Vector row_sums;  // within a level, without the diagonal
  bool states_diagonal = false;
};

// Looks at each matrix once, however many regimes share it.
class RateChecker {
 public:
  explicit RateChecker(Evaluator& evaluator) : evaluator_(evaluator) {}

  // Finite and not negative; within a level the diagonal is left to `check_diagonal`.
  const CheckedRates& between_levels(const ir::Rates& rates, const Subject& subject) {
    return check(rates, subject, false);
  }
  const CheckedRates& within_level(const ir::Rates& rates, const Subject& subject) {
    return check(rates, subject, true);
  }
  // Each diagonal entry is zero, or minus the other rates of its row and those of `up` and `down`, if given.
  void check_diagonal(const CheckedRates& local, const CheckedRates* up, const CheckedRates* down,
                      const Subject& subject);
  // All the checks on a generator.
  ir::Rates generator(const ir::Rates& rates, const Subject& subject);

 private:
  const CheckedRates& check(const ir::Rates& rates, const Subject& subject, bool within);

  Evaluator& evaluator_;
  std::map<std::pair<ir::Rates, bool>, CheckedRates> checked_;
  std::set<std::tuple<const CheckedRates*, const CheckedRates*, const CheckedRates*>> balanced_;
};

bool is_diagonal(const Matrix<Number>& rates);

// The index from 0 of a phase that the user counts from 1.
int checked_phase(const Number& phase, int phases, Place place);

// Probabilities, scaled to sum to exactly 1. With `signed_weights`, entries may be negative.
ir::Vector normalised(Evaluator& evaluator, std::span<const Number> weights, const Subject& subject,
                      bool signed_weights = false);

// The chain's closed class. Fails if it has several, and so no single stationary distribution.
std::vector<int> only_closed_class(const Matrix<Number>& rates, Place place);

}  // namespace qmod
