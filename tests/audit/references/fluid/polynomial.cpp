#include "tests/audit/references/fluid/polynomial.h"

#include <algorithm>

namespace qmod::audit {
namespace {

// The minor of the rows from `row` on, and of the columns that are not in the set `used`.
Polynomial minor_of(const Matrix<Polynomial>& matrix, int row, unsigned used) {
  if (row == matrix.rows()) return {1.0};
  Polynomial sum;
  bool negative = true;
  for (int column = 0; column < matrix.cols(); ++column) {
    if ((used >> column & 1U) != 0) continue;
    negative = !negative;
    const Polynomial& entry = matrix(row, column);
    if (entry.empty()) continue;
    const Polynomial rest = minor_of(matrix, row + 1, used | 1U << column);
    if (rest.empty()) continue;
    sum.resize(std::max(sum.size(), entry.size() + rest.size() - 1));
    for (std::size_t i = 0; i < entry.size(); ++i) {
      const ComplexNumber factor = negative ? -entry[i] : entry[i];
      for (std::size_t j = 0; j < rest.size(); ++j) sum[i + j] += rest[j] * factor;
    }
  }
  return sum;
}

// Aberth's iteration: z_i -= 1 / (p'/p (z_i) - sum over j != i of 1 / (z_i - z_j)). Its order is three, so
// after steps as small as the square root of the precision, the roots have all their digits.
bool settle(const Polynomial& p, Complexes& zs) {
  // Two close roots are approached by a factor 3 a sweep, and may be 1e-50 apart.
  constexpr int kMostSweeps = 300;
  const Polynomial slope = derivative(p);
  const Number small = sqrt(Number::epsilon());
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    bool settled = true;
    for (ComplexNumber& z : zs) {
      const ComplexNumber value = value_at(p, z);
      if (is_zero(value)) continue;
      ComplexNumber pull = value_at(slope, z) / value;
      for (const ComplexNumber& other : zs) {
        if (&other != &z) pull -= 1.0 / (z - other);
      }
      const ComplexNumber step = 1.0 / pull;
      if (!isfinite(step)) return false;
      z -= step;
      settled = settled && size_of(step) <= small * size_of(z);
    }
    if (settled) return true;
  }
  return false;
}

}  // namespace

ComplexNumber value_at(const Polynomial& p, const ComplexNumber& z) {
  ComplexNumber value;
  for (std::size_t k = p.size(); k-- > 0;) value = is_zero(value) ? p[k] : value * z + p[k];
  return value;
}

Polynomial derivative(const Polynomial& p) {
  Polynomial slope;
  for (std::size_t k = 1; k < p.size(); ++k) slope.push_back(p[k] * Number(k));
  return slope;
}

Polynomial determinant(const Matrix<Polynomial>& matrix) { return minor_of(matrix, 0, 0); }

Complexes roots(const Polynomial& p, const std::vector<Complex>& guesses) {
  check(guesses.size() + 1 == p.size(), "there is a guess for each root");
  Complexes zs(guesses.begin(), guesses.end());
  {
    // Doubles do most of the way cheaply, whether or not they settle.
    const PrecisionScope precision(kDoubleBits);
    Polynomial rough;
    for (const ComplexNumber& coefficient : p) rough.emplace_back(coefficient.to_complex());
    settle(rough, zs);
  }
  if (!settle(p, zs)) throw Degenerate("the roots do not settle");
  return zs;
}

}  // namespace qmod::audit
