#include "runtime/inversion/sampling.h"

#include <atomic>

#include "runtime/parallel/parallel.h"

namespace qmod::inversion {

void run_evaluations(const Transform& transform, int count, const std::function<void(int)>& task) {
  // Less work than this does not repay waking a thread.
  constexpr double kLeastSharedSeconds = 2e-4;
  std::atomic<int> done = 0;
  const auto reported = [&](int index) {
    task(index);
    if (transform.progress) transform.progress(static_cast<double>(++done) / count);
  };
  parallel_for(count, reported, count * transform.seconds < kLeastSharedSeconds ? 1 : transform.parallelism);
}

void Noise::observe(const ComplexNumber& s, const ComplexNumber& plain, const ComplexNumber& perturbed) {
  const Number seen = abs(s) * (abs(plain - perturbed) + Number::epsilon() * abs(plain));
  level_ = isfinite(seen) ? std::max(level_, seen) : kInfinity;
}

Number Noise::in_sum(const Number& weight_norm) const {
  // Rounding errors at different points are independent, and a normal law passes this once in 5e8 draws.
  constexpr int kDeviations = 6;
  return kDeviations * level_ * weight_norm;
}

}  // namespace qmod::inversion
