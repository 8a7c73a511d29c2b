// The sums of some functions over a law, during one stretch of time.
#pragma once

#include "runtime/sparse/step_counts.h"

namespace qmod::sparse {

// Times count from the beginning of the stretch.
class Course {
 public:
  virtual ~Course() = default;

  virtual Number value(int function, const Number& time) = 0;
  virtual Number integral(int function, const Number& time) = 0;
};

// first, first + series[0] / rate, and so on.
ir::Vector running_sums(const Number& first, const ir::Vector& series, double rate);

// From each function's sum after each step, at this rate of steps. With `random`, the counts are always
// those, whatever the time. Otherwise they may omit as much as `negligible`.
std::unique_ptr<Course> course_of_steps(std::vector<ir::Vector> series, double rate, double negligible,
                                        std::optional<StepCounts> random);

}  // namespace qmod::sparse
