#include "runtime/cme/fourier.h"

#include <bit>
#include <utility>

namespace qmod::cme {
namespace {

DoubleDouble root_of_unity(int k, int size) {
  const PrecisionScope precision(128);
  const ComplexNumber root = polar(1, Number::pi() * (-2 * k) / size);
  const Complex high = root.to_complex();
  return DoubleDouble(high) + DoubleDouble((root - ComplexNumber(high)).to_complex());
}

void reverse_index_bits(DoubleDoubleVector& x) {
  const int size = static_cast<int>(x.size());
  for (int i = 1, j = 0; i < size; ++i) {
    int bit = size / 2;
    for (; (j & bit) != 0; bit /= 2) j ^= bit;
    j ^= bit;
    if (i < j) std::swap(x[i], x[j]);
  }
}

}  // namespace

Fourier::Fourier(int least_size)
    : size_(static_cast<int>(std::bit_ceil(static_cast<unsigned>(least_size)))), roots_{1} {
  // Each root is a product of at most log2(size) exact ones.
  for (int known = 1; known < size_ / 2; known *= 2) {
    const DoubleDouble step = root_of_unity(known, size_);
    for (int k = 0; k < known; ++k) roots_.push_back(roots_[k] * step);
  }
}

DoubleDoubleVector Fourier::forward(DoubleDoubleVector x) const {
  x.resize(size_);
  reverse_index_bits(x);
  for (int half = 1; half < size_; half *= 2) {
    const int stride = size_ / (2 * half);
    for (int start = 0; start < size_; start += 2 * half) {
      for (int k = 0; k < half; ++k) {
        const DoubleDouble even = x[start + k];
        const DoubleDouble odd = k == 0 ? x[start + half] : x[start + half + k] * roots_[k * stride];
        x[start + k] = even + odd;
        x[start + half + k] = even - odd;
      }
    }
  }
  return x;
}

DoubleDoubleVector Fourier::inverse(DoubleDoubleVector spectrum, int count) const {
  for (DoubleDouble& entry : spectrum) entry = conj(entry);
  DoubleDoubleVector x = forward(std::move(spectrum));
  x.resize(count);
  for (DoubleDouble& entry : x) entry = conj(entry) * (1.0 / size_);
  return x;
}

}  // namespace qmod::cme
