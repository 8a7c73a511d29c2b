#include "runtime/fitting/fourier_series.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <complex>
#include <numbers>

#include "runtime/fitting/lanes.h"

namespace qmod::fitting {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;
constexpr int kStencil = 16;        // grid points in one interpolation
constexpr int kGridPerTerm = 6;     // three times the Nyquist rate
constexpr int kAnglesForGrid = 24;  // where the FFT starts to pay

// The barycentric weights of equally spaced points: binomial coefficients with alternating signs.
constexpr std::array<double, kStencil> kBarycentric = [] {
  std::array<double, kStencil> result = {1};
  for (int j = 1; j < kStencil; ++j) result[j] = -result[j - 1] * (kStencil - j) / j;
  return result;
}();

// Lagrange interpolation at one angle: the weights of the grid rows from `first` on.
struct Stencil {
  Stencil(double angle, int grid_size) : mask(grid_size - 1) {
    const double position = angle * (grid_size / kTurn);
    const double below = std::floor(position);
    first = static_cast<int>(below) - (kStencil / 2 - 1);
    const double fraction = std::clamp(position - below, 1e-100, 1 - 0x1p-53);  // never on a grid point
    Lanes sum = {};
    for (int j = 0; j < kStencil; j += kLanes) {
      const int offset = j - (kStencil / 2 - 1);
      lanes_at(&weight[j]) = lanes_at(&kBarycentric[j]) / (fraction - (Lanes{0, 1, 2, 3} + 1.0 * offset));
      sum += lanes_at(&weight[j]);
    }
    const double scale = 1 / total(sum);
    for (int j = 0; j < kStencil; j += kLanes) lanes_at(&weight[j]) *= scale;
  }
  std::size_t row(int j) const { return (first + j) & mask; }

  int mask;
  int first;
  std::array<double, kStencil> weight;
};

QMOD_VECTOR_KERNEL void interpolate(const double* grid, int size, int width, int channels, double angle,
                                    double* values) {
  const Stencil stencil(angle, size);
  for (int c = 0; c < channels; c += kLanes) {
    Lanes even = {};
    Lanes odd = {};
    for (int j = 0; j < kStencil; j += 2) {
      even += stencil.weight[j] * lanes_at(grid + stencil.row(j) * width + c);
      odd += stencil.weight[j + 1] * lanes_at(grid + stencil.row(j + 1) * width + c);
    }
    lanes_at(values + c) = even + odd;
  }
}

QMOD_VECTOR_KERNEL void scatter(double* grid, int size, int width, int channels, double angle,
                                const double* weights) {
  const Stencil stencil(angle, size);
  for (int j = 0; j < kStencil; ++j) {
    double* row = grid + stencil.row(j) * width;
    for (int c = 0; c < channels; c += kLanes) lanes_at(row + c) += stencil.weight[j] * lanes_at(weights + c);
  }
}

// exp(-i m angle) for m = 0, 1, ...: by multiplication, set right often enough that errors do not pile up.
class Rotation {
 public:
  explicit Rotation(double angle) : angle_(angle), step_(std::polar(1.0, -angle)) {}
  void advance() {
    const double turned = re * step_.real() - im * step_.imag();
    im = re * step_.imag() + im * step_.real();
    re = turned;
    if (++term_ % 64 != 0) return;
    re = std::cos(term_ * angle_);
    im = -std::sin(term_ * angle_);
  }
  double re = 1;
  double im = 0;

 private:
  double angle_;
  std::complex<double> step_;
  int term_ = 0;
};

QMOD_VECTOR_KERNEL void sum_terms(const double* row, int terms, int width, double angle, double* values) {
  std::fill_n(values, width, 0.0);
  Rotation turn(angle);
  for (int m = 0; m < terms; ++m, row += 2 * width, turn.advance()) {
    for (int c = 0; c < width; c += kLanes) {
      lanes_at(values + c) += turn.re * lanes_at(row + c) - turn.im * lanes_at(row + width + c);
    }
  }
}

QMOD_VECTOR_KERNEL void add_to_terms(double* row, int terms, int width, double angle, const double* weights) {
  Rotation turn(angle);
  for (int m = 0; m < terms; ++m, row += 2 * width, turn.advance()) {
    for (int c = 0; c < width; c += kLanes) {
      lanes_at(row + c) += turn.re * lanes_at(weights + c);
      lanes_at(row + width + c) += turn.im * lanes_at(weights + c);
    }
  }
}

// exp(-i pi k / span) at index span + k, for each power of two `span` below `size`.
const std::complex<double>* twiddles(int size) {
  thread_local std::vector<std::complex<double>> table(1);
  for (int span = static_cast<int>(table.size()); span < size; span *= 2) {
    for (int k = 0; k < span; ++k) table.push_back(std::polar(1.0, -std::numbers::pi * k / span));
  }
  return table.data();
}

// The FFT of all columns at once, which no library offers with its vectors across the columns. A row
// holds real parts and then imaginary parts. Row k of the result lands at the bit-reversed index.
QMOD_VECTOR_KERNEL void fft(double* grid, int size, int width, const std::complex<double>* twiddle) {
  const int half = width / 2;
  for (int span = size / 2; span > 0; span /= 2) {
    for (int start = 0; start < size; start += 2 * span) {
      for (int k = 0; k < span; ++k) {
        const std::complex<double> w = twiddle[span + k];
        double* a = grid + static_cast<std::size_t>(start + k) * width;
        double* b = a + static_cast<std::size_t>(span) * width;
        for (int c = 0; c < half; c += kLanes) {
          const ComplexLanes x = {lanes_at(a + c), lanes_at(a + half + c)};
          const ComplexLanes y = {lanes_at(b + c), lanes_at(b + half + c)};
          lanes_at(a + c) = x.re + y.re;
          lanes_at(a + half + c) = x.im + y.im;
          lanes_at(b + c) = (x.re - y.re) * w.real() - (x.im - y.im) * w.imag();
          lanes_at(b + half + c) = (x.re - y.re) * w.imag() + (x.im - y.im) * w.real();
        }
      }
    }
  }
  for (int k = 1, reversed = 0; k < size; ++k) {
    int bit = size / 2;
    for (; (reversed & bit) != 0; bit /= 2) reversed ^= bit;
    reversed ^= bit;
    if (k >= reversed) continue;
    double* a = grid + static_cast<std::size_t>(k) * width;
    double* b = grid + static_cast<std::size_t>(reversed) * width;
    for (int c = 0; c < width; c += kLanes) {
      const Lanes kept = lanes_at(a + c);
      lanes_at(a + c) = lanes_at(b + c);
      lanes_at(b + c) = kept;
    }
  }
}

}  // namespace

FourierSeries::FourierSeries(int channels, int angles)
    : channels_(channels), width_((channels + 2 * kLanes - 1) / (2 * kLanes) * 2 * kLanes), angles_(angles) {}

void FourierSeries::resize(int terms) {
  terms_ = terms;
  coefficients_.resize(static_cast<std::size_t>(terms) * 2 * width_);
}

bool FourierSeries::uses_grid() const { return angles_ >= kAnglesForGrid; }

int FourierSeries::grid_size() const {
  return static_cast<int>(std::bit_ceil(static_cast<unsigned>(kGridPerTerm * terms_)));
}

double* FourierSeries::grid_row(int index) {
  if (grid_.empty()) grid_.resize(static_cast<std::size_t>(grid_size()) * width_);
  return &grid_[static_cast<std::size_t>(index & (grid_size() - 1)) * width_];
}

// Two real series f and g share one complex FFT, as f + ig: its term m is (a_m + i b_m) / 2, and its
// term -m the same of the conjugates.
void FourierSeries::prepare() {
  if (!uses_grid()) return;
  const int half = width_ / 2;
  for (int m = 0; m < terms_; ++m) {
    const double* re = real(m);
    const double* im = imaginary(m);
    double* up = grid_row(m);
    double* down = grid_row(-m);
    for (int c = 0; c < half; ++c) {
      up[c] += (re[c] - im[half + c]) / 2;
      up[half + c] += (re[half + c] + im[c]) / 2;
      down[c] += (re[c] + im[half + c]) / 2;
      down[half + c] += (re[half + c] - im[c]) / 2;
    }
  }
  fft(grid_row(0), grid_size(), width_, twiddles(grid_size()));
}

void FourierSeries::evaluate(double angle, double* values) const {
  if (uses_grid()) {
    interpolate(grid_.data(), grid_size(), width_, channels_, angle, values);
  } else {
    sum_terms(coefficients_.data(), terms_, width_, angle, values);
  }
}

// Lagrange's remainder at the middle of 16 points a distance h apart is below 0.2 (m h / 2)^16.
double FourierSeries::interpolation_error(int term) const {
  if (!uses_grid()) return 0;
  double power = term * std::numbers::pi / grid_size();
  for (int exponent = 1; exponent < kStencil; exponent *= 2) power *= power;
  return 0.2 * power;
}

void FourierSeries::spread(double angle, const double* weights) {
  if (uses_grid()) {
    scatter(grid_row(0), grid_size(), width_, channels_, angle, weights);
  } else {
    add_to_terms(coefficients_.data(), terms_, width_, angle, weights);
  }
}

void FourierSeries::collect() {
  if (!uses_grid()) return;
  fft(grid_row(0), grid_size(), width_, twiddles(grid_size()));
  const int half = width_ / 2;
  for (int m = 0; m < terms_; ++m) {
    double* re = real(m);
    double* im = imaginary(m);
    const double* up = grid_row(m);
    const double* down = grid_row(-m);
    for (int c = 0; c < half; ++c) {
      re[c] = (up[c] + down[c]) / 2;
      im[c] = (up[half + c] - down[half + c]) / 2;
      re[half + c] = (up[half + c] + down[half + c]) / 2;
      im[half + c] = (down[c] - up[c]) / 2;
    }
  }
}

}  // namespace qmod::fitting
