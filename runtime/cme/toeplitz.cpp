#include "runtime/cme/toeplitz.h"

#include <utility>

#include "runtime/base/support/interrupt.h"

namespace qmod::cme {

Toeplitz::Toeplitz(const DoubleDoubleVector& column, const Fourier& fourier) : fourier_(fourier) {
  DoubleDoubleVector circulant = column;
  circulant.resize(fourier.size());
  for (std::size_t k = 1; k < column.size(); ++k) circulant[fourier.size() - k] = conj(column[k]);
  spectrum_ = fourier.forward(std::move(circulant));
}

DoubleDoubleVector Toeplitz::times(const DoubleDoubleVector& x) const {
  DoubleDoubleVector product = fourier_.forward(x);
  for (int k = 0; k < fourier_.size(); ++k) product[k] = product[k] * spectrum_[k];
  return fourier_.inverse(std::move(product), static_cast<int>(x.size()));
}

// Levinson's recursion finds the predictor a, with a[0] = 1 and T a = (residual, 0, ..., 0).
std::optional<ToeplitzInverse> ToeplitzInverse::of(const DoubleDoubleVector& column, const Fourier& fourier) {
  const int size = static_cast<int>(column.size());
  DoubleDoubleVector a(size);
  a[0] = 1;
  DoubleDouble residual = column[0];
  for (int m = 1; m < size && residual.re() > 0; ++m) {
    check_interrupt();
    DoubleDouble overhang;
    for (int j = 0; j < m; ++j) overhang += column[m - j] * a[j];
    const DoubleDouble reflection = -overhang / residual;
    for (int low = 0, high = m; low <= high; ++low, --high) {
      const DoubleDouble new_low = a[low] + reflection * conj(a[high]);
      a[high] += reflection * conj(a[low]);
      a[low] = new_low;
    }
    residual = (residual + reflection * conj(overhang)).real_part();
  }
  if (!(residual.re() > 0)) return std::nullopt;
  return ToeplitzInverse(a, residual, fourier);
}

ToeplitzInverse::ToeplitzInverse(const DoubleDoubleVector& predictor, const DoubleDouble& residual,
                                 const Fourier& fourier)
    : fourier_(fourier), scale_(1 / residual), forward_spectrum_(fourier.forward(predictor)) {
  DoubleDoubleVector backward(predictor.size());
  for (std::size_t k = 1; k < predictor.size(); ++k) backward[k] = conj(predictor[predictor.size() - k]);
  backward_spectrum_ = fourier.forward(std::move(backward));
}

// Gohberg and Semencul: T^-1 = (A A* - B B*) / residual, for the lower triangular Toeplitz matrices
// whose first columns are the predictor and its conjugate reversal, shifted down by one.
DoubleDoubleVector ToeplitzInverse::times(const DoubleDoubleVector& x) const {
  const int size = static_cast<int>(x.size());
  const DoubleDoubleVector spectrum = fourier_.forward(x);
  const auto gram_times = [&](const DoubleDoubleVector& factor) {
    DoubleDoubleVector product(spectrum.size());
    for (int k = 0; k < fourier_.size(); ++k) product[k] = conj(factor[k]) * spectrum[k];
    product = fourier_.forward(fourier_.inverse(std::move(product), size));
    for (int k = 0; k < fourier_.size(); ++k) product[k] = factor[k] * product[k];
    return product;
  };
  DoubleDoubleVector result = gram_times(forward_spectrum_);
  const DoubleDoubleVector subtracted = gram_times(backward_spectrum_);
  for (int k = 0; k < fourier_.size(); ++k) result[k] = (result[k] - subtracted[k]) * scale_;
  return fourier_.inverse(std::move(result), size);
}

}  // namespace qmod::cme
