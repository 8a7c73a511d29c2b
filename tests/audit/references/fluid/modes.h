// The solutions of a fluid's forward equation inside a regime.
//
// The row vector f(x) is the Laplace transform, in time, of the density at level x in each phase. With the
// generator Q, and the diagonal matrices R of drifts and V of variances,
//   s f = f Q - f' R + f'' V / 2.
// A mode is a solution shape exp(exponent x), where shape (Q - s I - exponent R + exponent^2 V / 2) = 0.
#pragma once

#include <list>

#include "runtime/base/ir/model.h"
#include "tests/audit/references/fluid/polynomial.h"

namespace qmod::audit {

struct Mode {
  ComplexNumber exponent;
  Complexes shape;
};

// Q - s I, with the diagonal of Q filled in.
Matrix<ComplexNumber> shifted_generator(const Matrix<Number>& rates, const ComplexNumber& s);

// The modes at one s, with Re s > 0. Equal regimes are solved once.
class Spectrum {
 public:
  explicit Spectrum(ComplexNumber s) : s_(std::move(s)) {}

  const ComplexNumber& s() const { return s_; }
  // Two for each phase with variance, and one for each other phase with drift. Throws Degenerate.
  const std::vector<Mode>& modes(const ir::FluidRegime& regime);

 private:
  ComplexNumber s_;
  std::list<std::pair<ir::FluidRegime, std::vector<Mode>>> known_;
};

}  // namespace qmod::audit
