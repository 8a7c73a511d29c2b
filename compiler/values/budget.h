// Bounds on the time and the memory that evaluating one statement may take.
#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <utility>

#include "compiler/source/limits.h"
#include "runtime/base/linalg/matrix.h"
#include "runtime/base/linalg/number.h"
#include "runtime/base/support/interrupt.h"

namespace qmod {

// Gives this thread a fresh allowance of steps while it lives. A step is about the work of one operator on
// two numbers; work on matrices is charged at a rate that makes it take as long.
class StepBudget {
 public:
  StepBudget() : outer_(std::exchange(left_, limits::kSteps)) {}
  ~StepBudget() { left_ = outer_; }
  StepBudget(const StepBudget&) = delete;
  StepBudget& operator=(const StepBudget&) = delete;

  friend void spend(double steps);

 private:
  [[noreturn]] static void refuse();

  static inline thread_local double left_ = std::numeric_limits<double>::infinity();
  double outer_;
};

// Call it before the work, so that too much is refused at once. It also answers to Ctrl-C.
inline void spend(double steps) {
  if ((StepBudget::left_ -= steps) < 0) StepBudget::refuse();
  check_interrupt();
}

inline constexpr double kStepsPerEntry = 0.25;         // for making or reading a matrix of real numbers
inline constexpr double kStepsPerCell = 8;             // the same, where each entry is a value of its own
inline constexpr double kStepsPerTest = 1 / 16.0;      // for each number that a search looks at
inline constexpr double kStepsPerProduct = 1 / 500.0;  // for each multiplication in a matrix product
inline constexpr double kStepsPerElimination = 1 / 200.0;

// Fails if a matrix of this size would pass a limit; pays for filling it.
void reserve_matrix(double rows, double cols);
Matrix<Number> new_matrix(double rows, double cols);

// Counts the entries against the limit on memory until the result is dropped.
std::shared_ptr<const void> hold_entries(std::shared_ptr<const void> object, std::int64_t entries);

}  // namespace qmod
