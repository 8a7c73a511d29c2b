// Evaluating a transform at many points, and judging the rounding error in what comes back.
#pragma once

#include "runtime/inversion/transform.h"

namespace qmod::inversion {

// Runs task(0), ..., task(count - 1), each of about one evaluation, and reports progress.
void run_evaluations(const Transform& transform, int count, const std::function<void(int)>& task);

// The rounding error of one function's transform, taken to fall as 1 / |s|.
class Noise {
 public:
  void observe(const ComplexNumber& s, const ComplexNumber& plain, const ComplexNumber& perturbed);
  // The figure for sum_k w_k F(s_k), from the Euclidean norm of the w_k / s_k.
  Number in_sum(const Number& weight_norm) const;

 private:
  Number level_;
};

}  // namespace qmod::inversion
