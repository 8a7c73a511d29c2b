#include "runtime/cme/published.h"

#include <algorithm>
#include <functional>
#include <map>
#include <numbers>
#include <utility>

#include "runtime/base/support/interrupt.h"
#include "runtime/cme/fourier.h"
#include "runtime/cme/frame.h"
#include "runtime/cme/minimise.h"

namespace qmod::cme {
namespace {

using std::numbers::pi;
using Parameters = std::vector<double>;

// The shape exp(-t) prod_j sin^2((omega t - zeros[j]) / 2). Multiplying the product out would cancel
// 0.65 digits a zero, so it is sampled and transformed. Partial products reach exp(0.33 degree), and
// the samples need 14 digits after 20000 factors: long doubles have the range and the digits.
Shape from_zeros(double omega, const std::vector<double>& zeros) {
  const int degree = static_cast<int>(zeros.size());
  const Fourier fourier(degree + 1);
  std::vector<std::complex<double>> halves;
  halves.reserve(degree);
  for (const double zero : zeros) halves.push_back(std::polar(2.0, zero / 2));

  DoubleDoubleVector samples(fourier.size());
  const long double step = std::numbers::pi_v<long double> / fourier.size();
  for (int k = 0; k < fourier.size(); ++k) {
    check_interrupt();
    const std::complex<long double> half = std::polar(1.0L, k * step);
    long double product = 1;
    for (const auto& zero : halves) product *= half.imag() * zero.real() - half.real() * zero.imag();
    const auto sample = product * std::polar(1.0L, (k * degree % (2 * fourier.size())) * step);
    const Complex high(sample);
    samples[k] = DoubleDouble(high) + DoubleDouble(Complex(sample - std::complex<long double>(high)));
  }
  Shape shape{omega, fourier.forward(std::move(samples))};
  shape.q.resize(degree + 1);
  return shape;
}

// Evenly spaced zeros, with `width` more between the first `before` of them and the rest.
Shape evenly_spaced(int degree, int before, double omega, double width) {
  const double spacing = (2 * pi - width) / degree;
  std::vector<double> zeros(degree);
  for (int j = 0; j < degree; ++j) zeros[j] = (j + 0.5) * spacing + (j < before ? 0 : width);
  return from_zeros(omega, zeros);
}

// The fraction of the way from first to last at which j lies, on the scale of j^power.
double power_law(double j, double first, double last, double power) {
  if (std::abs(power) < 1e-9) return std::log(j / first) / std::log(last / first);
  return std::expm1(power * std::log(j / first)) / std::expm1(power * std::log(last / first));
}

// Zeros 1 to `before` run from 0 to the gap, and the rest from the gap towards 2 pi, each on a power law.
Shape power_spaced(int degree, int before, const Parameters& x) {
  const double gap_start = 2 * pi * (before + x[1]) / degree;
  const double gap_end = gap_start + 2 * pi * x[2] / degree;
  std::vector<double> zeros(degree);
  for (int j = 1; j <= degree; ++j) {
    zeros[j - 1] = j <= before ? gap_start * power_law(j, 1, before, x[3])
                               : gap_end + (2 * pi - gap_end) * power_law(j, before + 1, degree + 1, x[4]);
  }
  return from_zeros(x[0], zeros);
}

// Minimises over the real parameters for each count of zeros before the gap, and moves that count
// downhill in strides that halve.
Shape search(int degree, int before, const std::function<Shape(int, const Parameters&)>& family,
             const Parameters& start, const Parameters& steps) {
  std::map<int, Minimum> minima;
  const auto value_at = [&](int count, const Parameters& from) {
    if (count < 2 || count >= degree) return kInfinity;
    const auto log_scv = [&](const Parameters& x) { return std::log(approximate_scv(family(count, x))); };
    if (!minima.contains(count)) minima[count] = minimise(log_scv, from, steps, 1e-3);
    return minima[count].value;
  };
  before = std::clamp(before, 2, degree - 1);
  value_at(before, start);
  for (int stride = std::max(1, (degree - before) / 8); stride > 0;) {
    const Minimum here = minima[before];
    if (value_at(before + stride, here.point) < here.value) {
      before += stride;
    } else if (value_at(before - stride, here.point) < here.value) {
      before -= stride;
    } else {
      stride /= 2;
    }
  }
  return family(before, minima[before].point);
}

struct Extrapolation {
  explicit Extrapolation(int degree)
      : omega(0.1737 + 0.8919 * std::pow(degree, -0.2399)), width(25.03 * std::pow(degree, -1.017)) {
    const double peak = 6.029 - 2.691 * std::pow(degree, -0.2467);
    before = static_cast<int>(std::floor((peak - width / 2) * degree / (2 * pi - width) + 0.5));
  }
  double omega;
  double width;
  int before;
};

}  // namespace

Shape extrapolated_shape(int degree) {
  const Extrapolation guess(degree);
  return evenly_spaced(degree, guess.before, guess.omega, guess.width);
}

Shape three_parameter_shape(int degree) {
  const Extrapolation guess(degree);
  const auto family = [degree](int before, const Parameters& x) {
    return evenly_spaced(degree, before, x[0], x[1]);
  };
  return search(degree, guess.before, family, {guess.omega, guess.width},
                {guess.omega / 50, guess.width / 50});
}

// The parameters: omega; the gap's start, less `before`, and its width, both in units of 2 pi / degree;
// and the two powers.
Shape six_parameter_shape(int degree) {
  const Extrapolation guess(degree);
  const auto family = [degree](int before, const Parameters& x) { return power_spaced(degree, before, x); };
  return search(degree, guess.before, family, {guess.omega, -3, 3, 1, 1},
                {guess.omega / 50, 0.1, 0.05, 0.2 / degree, 5.0 / degree});
}

}  // namespace qmod::cme
