#include "runtime/fitting/fourier_series.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <complex>
#include <numbers>

namespace qmod::fitting {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;
constexpr int kGroup = 2 * kLanes;  // real series that share a grid, as its real and imaginary parts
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
    Double4 sum = {};
    for (int j = 0; j < kStencil; j += kLanes) {
      const int offset = j - (kStencil / 2 - 1);
      double4_at(&weight[j]) =
          double4_at(&kBarycentric[j]) / (fraction - (Double4{0, 1, 2, 3} + 1.0 * offset));
      sum += double4_at(&weight[j]);
    }
    const double scale = 1 / total(sum);
    for (int j = 0; j < kStencil; j += kLanes) double4_at(&weight[j]) *= scale;
  }
  std::size_t row(int j) const { return (first + j) & mask; }

  int mask;
  int first;
  std::array<double, kStencil> weight;
};

QMOD_VECTOR_KERNEL void interpolate(const Complex4* grid, int size, int width, double angle, double* values) {
  const Stencil stencil(angle, size);
  for (int c = 0; c < width; c += kGroup, grid += size) {
    Complex4 sum;
    for (int j = 0; j < kStencil; ++j) {
      sum.re += stencil.weight[j] * grid[stencil.row(j)].re;
      sum.im += stencil.weight[j] * grid[stencil.row(j)].im;
    }
    double4_at(values + c) = sum.re;
    double4_at(values + c + kLanes) = sum.im;
  }
}

QMOD_VECTOR_KERNEL void scatter(Complex4* grid, int size, int width, double angle, const double* weights) {
  const Stencil stencil(angle, size);
  for (int c = 0; c < width; c += kGroup, grid += size) {
    const Complex4 own = {double4_at(weights + c), double4_at(weights + c + kLanes)};
    for (int j = 0; j < kStencil; ++j) {
      grid[stencil.row(j)].re += stencil.weight[j] * own.re;
      grid[stencil.row(j)].im += stencil.weight[j] * own.im;
    }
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
      double4_at(values + c) += turn.re * double4_at(row + c) - turn.im * double4_at(row + width + c);
    }
  }
}

QMOD_VECTOR_KERNEL void add_to_terms(double* row, int terms, int width, double angle, const double* weights) {
  Rotation turn(angle);
  for (int m = 0; m < terms; ++m, row += 2 * width, turn.advance()) {
    for (int c = 0; c < width; c += kLanes) {
      double4_at(row + c) += turn.re * double4_at(weights + c);
      double4_at(row + width + c) += turn.im * double4_at(weights + c);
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

// Four FFTs at once, one in each lane.
QMOD_VECTOR_KERNEL void fft(Complex4* grid, int size, const std::complex<double>* twiddle) {
  for (int span = size / 2; span > 0; span /= 2) {
    for (Complex4* a = grid; a != grid + size; a += 2 * span) {
      for (int k = 0; k < span; ++k) {
        const double re = twiddle[span + k].real();
        const double im = twiddle[span + k].imag();
        const Complex4 difference = {a[k].re - a[span + k].re, a[k].im - a[span + k].im};
        a[k] = {a[k].re + a[span + k].re, a[k].im + a[span + k].im};
        a[span + k] = {difference.re * re - difference.im * im, difference.re * im + difference.im * re};
      }
    }
  }
  for (int k = 1, reversed = 0; k < size; ++k) {
    int bit = size / 2;
    for (; (reversed & bit) != 0; bit /= 2) reversed ^= bit;
    reversed ^= bit;
    if (k < reversed) std::swap(grid[k], grid[reversed]);
  }
}

// A fit builds hundreds of grids, and a fresh one costs more in page faults than its FFT does.
thread_local std::vector<Complex4> spare_grid;
constexpr std::size_t kLargestSpareGrid = (64 << 20) / sizeof(Complex4);

}  // namespace

FourierSeries::FourierSeries(int channels, int angles)
    : width_((channels + kGroup - 1) / kGroup * kGroup), angles_(angles), grid_(std::move(spare_grid)) {
  grid_.clear();
}

FourierSeries::~FourierSeries() {
  if (grid_.capacity() <= kLargestSpareGrid) spare_grid = std::move(grid_);
}

void FourierSeries::resize(int terms) {
  terms_ = terms;
  coefficients_.resize(static_cast<std::size_t>(terms) * 2 * width_);
}

bool FourierSeries::uses_grid() const { return angles_ >= kAnglesForGrid; }

int FourierSeries::grid_size() const {
  return static_cast<int>(std::bit_ceil(static_cast<unsigned>(kGridPerTerm * terms_)));
}

Complex4* FourierSeries::grid_of(int channel) {
  const std::size_t size = grid_size();
  if (grid_.empty()) grid_.resize(size * (width_ / kGroup));
  return &grid_[size * (channel / kGroup)];
}

// Two real series f and g share one complex FFT, as f + ig: its term m is (a_m + i b_m) / 2, and its
// term -m the same of the conjugates.
void FourierSeries::prepare() {
  if (!uses_grid()) return;
  const int size = grid_size();
  for (int c = 0; c < width_; c += kGroup) {
    Complex4* grid = grid_of(c);
    for (int m = 0; m < terms_; ++m) {
      const Complex4 a = {double4_at(real(m) + c), double4_at(imaginary(m) + c)};
      const Complex4 b = {double4_at(real(m) + c + kLanes), double4_at(imaginary(m) + c + kLanes)};
      grid[m] = {(a.re - b.im) / 2, (b.re + a.im) / 2};
      grid[-m & (size - 1)].re += (a.re + b.im) / 2;
      grid[-m & (size - 1)].im += (b.re - a.im) / 2;
    }
    fft(grid, size, twiddles(size));
  }
}

void FourierSeries::evaluate(double angle, double* values) const {
  if (uses_grid()) {
    interpolate(grid_.data(), grid_size(), width_, angle, values);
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
    scatter(grid_of(0), grid_size(), width_, angle, weights);
  } else {
    add_to_terms(coefficients_.data(), terms_, width_, angle, weights);
  }
}

void FourierSeries::collect() {
  if (!uses_grid()) return;
  const int size = grid_size();
  for (int c = 0; c < width_; c += kGroup) {
    Complex4* grid = grid_of(c);
    fft(grid, size, twiddles(size));
    for (int m = 0; m < terms_; ++m) {
      const Complex4& up = grid[m];
      const Complex4& down = grid[-m & (size - 1)];
      double4_at(real(m) + c) = (up.re + down.re) / 2;
      double4_at(imaginary(m) + c) = (up.im - down.im) / 2;
      double4_at(real(m) + c + kLanes) = (up.im + down.im) / 2;
      double4_at(imaginary(m) + c + kLanes) = (down.re - up.re) / 2;
    }
  }
}

}  // namespace qmod::fitting
