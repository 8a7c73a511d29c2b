#include "tests/audit/references/fluid/modes.h"

#include "tests/audit/references/fluid/elimination.h"

namespace qmod::audit {
namespace {

// Q - s I - z R + z^2 V / 2, as polynomials in z.
Matrix<Polynomial> pencil_of(const ir::FluidRegime& regime, const ComplexNumber& s) {
  Matrix<Polynomial> pencil = shifted_generator(*regime.generator, s).map([](const ComplexNumber& entry) {
    return is_zero(entry) ? Polynomial{} : Polynomial{entry};
  });
  for (int i = 0; i < pencil.rows(); ++i) {
    const bool diffuses = !regime.variance[i].is_zero();
    if (diffuses || !regime.drift[i].is_zero()) pencil(i, i).emplace_back(-regime.drift[i]);
    if (diffuses) pencil(i, i).emplace_back(regime.variance[i] / 2);
  }
  return pencil;
}

// The roots of the diagonal entries, which have the right sizes. Each is turned by an angle of its own, since
// Aberth's iteration cannot part equal guesses, nor leave the real axis.
std::vector<Complex> guesses_for(const Matrix<Polynomial>& pencil) {
  constexpr double kTurn = 0.05;
  std::vector<Complex> guesses;
  const auto add = [&](Complex z) {
    guesses.push_back(z * std::polar(1.0, kTurn * static_cast<double>(guesses.size() + 1)));
  };
  for (int i = 0; i < pencil.rows(); ++i) {
    const Polynomial& p = pencil(i, i);
    if (p.size() == 2) add(-p[0].to_complex() / p[1].to_complex());
    if (p.size() < 3) continue;
    const Complex c = p[0].to_complex();
    const Complex b = p[1].to_complex();
    const Complex a = p[2].to_complex();
    const Complex q = -(b + std::copysign(1.0, b.real()) * std::sqrt(b * b - 4.0 * a * c)) / 2.0;
    add(q / a);
    add(c / q);
  }
  return guesses;
}

std::vector<Mode> find_modes(const ir::FluidRegime& regime, const ComplexNumber& s) {
  const Matrix<Polynomial> pencil = pencil_of(regime, s);
  const Matrix<Polynomial> transposed = pencil.transposed();
  std::vector<Mode> modes;
  for (const ComplexNumber& exponent : roots(determinant(pencil), guesses_for(pencil))) {
    modes.push_back(
        {exponent, null_vector(transposed.map([&](const Polynomial& p) { return value_at(p, exponent); }))});
  }
  return modes;
}

}  // namespace

Matrix<ComplexNumber> shifted_generator(const Matrix<Number>& rates, const ComplexNumber& s) {
  Matrix<ComplexNumber> result = rates.map([](const Number& rate) { return ComplexNumber(rate); });
  for (int i = 0; i < rates.rows(); ++i) {
    result(i, i) = -s;
    for (int j = 0; j < rates.cols(); ++j) {
      if (j != i) result(i, i).re -= rates(i, j);
    }
  }
  return result;
}

const std::vector<Mode>& Spectrum::modes(const ir::FluidRegime& regime) {
  for (const auto& [other, modes] : known_) {
    if (other.drift == regime.drift && other.variance == regime.variance &&
        *other.generator == *regime.generator)
      return modes;
  }
  return known_.emplace_back(regime, find_modes(regime, s_)).second;
}

}  // namespace qmod::audit
