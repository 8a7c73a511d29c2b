// Concentrated matrix-exponential (CME) kernels.
#pragma once

#include <memory>
#include <vector>

#include "runtime/base/linalg/complex_number.h"

namespace qmod::cme {

inline constexpr int kMaxOrder = 40001;

// The density Re sum_k weights[k] exp(-nodes[k] t), of mass 1 and mean 1, which is nowhere negative.
// It gives h(t) ~ Re sum_k weights[k] F(nodes[k] / t) / t. The nodes are evenly spaced on a vertical
// line, from a real one upward.
struct Kernel {
  int order = 1;
  std::vector<ComplexNumber> nodes;  // (order + 1) / 2 of them
  std::vector<ComplexNumber> weights;
  Number scv;  // computed from the nodes and weights
};

// The most concentrated kernel known for an odd order up to kMaxOrder. It is the same function at
// every precision; nodes and weights are right to at least the working precision. Cached, thread-safe.
std::shared_ptr<const Kernel> best_kernel(int order);

}  // namespace qmod::cme
