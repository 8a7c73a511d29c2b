#include "runtime/cme/shape.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "runtime/base/linalg/number_mpfr.h"
#include "runtime/base/support/interrupt.h"
#include "runtime/cme/fourier.h"

// With b[k] = sum_j conj(q[j + k]) q[j], doubled for k > 0, the shape is Re sum_k b[k] exp(-(1 + i k omega)
// t), and its moment of order r is r! Re sum_k b[k] / (1 + i k omega)^(r + 1).

namespace qmod::cme {
namespace {

// Sums of 2^16 products of such numbers fit in 127 bits.
constexpr int kCoefficientBits = 55;
// The moments lose 40 bits to cancellation at the highest order, and the SCV 31 more.
constexpr int kGuardBits = 128;

struct WholeComplex {
  std::int64_t re;
  std::int64_t im;
};

std::vector<WholeComplex> round_to_whole(const DoubleDoubleVector& q) {
  double largest = 0;
  for (const DoubleDouble& entry : q) largest = std::max(largest, std::abs(entry.to_complex()));
  const double scale = std::ldexp(1.0, kCoefficientBits - 1 - std::ilogb(largest));
  std::vector<WholeComplex> whole;
  whole.reserve(q.size());
  for (const DoubleDouble& entry : q) {
    const Complex high = entry.to_complex() * scale;
    const Complex low = entry.remainder() * scale;
    const auto nearest = [](double a, double b) {
      return std::llround(a) + std::llround(a - std::round(a) + b);
    };
    whole.push_back({nearest(high.real(), low.real()), nearest(high.imag(), low.imag())});
  }
  return whole;
}

Number to_number(__int128 whole) {
  constexpr int kDigitBits = 48;
  Number sum;
  for (int shift = 0; whole != 0; shift += kDigitBits) {
    const __int128 base = __int128{1} << kDigitBits;
    sum += std::ldexp(static_cast<double>(whole % base), shift);
    whole /= base;
  }
  return sum;
}

ComplexNumber exact_coefficient(const std::vector<WholeComplex>& q, std::size_t k) {
  __int128 re = 0;
  __int128 im = 0;
  for (std::size_t j = 0; j + k < q.size(); ++j) {
    re += __int128{q[j + k].re} * q[j].re + __int128{q[j + k].im} * q[j].im;
    im += __int128{q[j + k].re} * q[j].im - __int128{q[j + k].im} * q[j].re;
  }
  return ComplexNumber(to_number(re), to_number(im)) * (k == 0 ? 1.0 : 2.0);
}

Number round_to_bits(const Number& x, int bits) {
  if (bits == kDoubleBits) return x.to_double();
  MpfrResult result(bits);
  mpfr_set(result.get(), MpfrOperand(x).get(), MPFR_RNDN);
  return result.finish();
}

}  // namespace

Kernel to_kernel(const Shape& shape) {
  const int bits = working_bits();
  const PrecisionScope guarded(bits + kGuardBits);
  const std::vector<WholeComplex> q = round_to_whole(shape.q);

  Kernel kernel{.order = 2 * static_cast<int>(q.size()) - 1};
  Number moments[3];
  for (std::size_t k = 0; k < q.size(); ++k) {
    check_interrupt();
    kernel.nodes.emplace_back(1, Number(k) * shape.omega);
    kernel.weights.push_back(exact_coefficient(q, k));
    const ComplexNumber reciprocal = ComplexNumber(1) / kernel.nodes[k];
    ComplexNumber term = kernel.weights[k];
    for (Number& moment : moments) moment += (term *= reciprocal).re;
  }
  const Number mean = moments[1] / moments[0];
  const auto rescale = [bits](std::vector<ComplexNumber>& entries, const Number& factor) {
    for (ComplexNumber& z : entries)
      z = {round_to_bits(z.re * factor, bits), round_to_bits(z.im * factor, bits)};
  };
  rescale(kernel.nodes, mean);
  rescale(kernel.weights, mean / moments[0]);
  kernel.scv = round_to_bits(2 * moments[2] / (moments[1] * mean) - 1, bits);
  return kernel;
}

double approximate_scv(const Shape& shape) {
  const int size = static_cast<int>(shape.q.size());
  const Fourier fourier(2 * size - 1);
  DoubleDoubleVector power = fourier.forward(shape.q);
  for (DoubleDouble& entry : power) entry = entry * conj(entry);
  const DoubleDoubleVector correlation = fourier.inverse(std::move(power), size);

  DoubleDouble moments[3];
  for (int k = 0; k < size; ++k) {
    const DoubleDouble reciprocal = 1 / (1 + DoubleDouble(0, k) * shape.omega);
    DoubleDouble term = conj(correlation[k]) * (k == 0 ? 1 : 2);
    for (DoubleDouble& moment : moments) moment += (term = term * reciprocal).real_part();
  }
  return (2 * moments[2] * moments[0] / (moments[1] * moments[1]) - 1).re();
}

}  // namespace qmod::cme
