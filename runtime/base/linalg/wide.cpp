#include "runtime/base/linalg/wide.h"

#include <algorithm>

#include "runtime/base/linalg/product.h"

namespace qmod {
namespace {

// Entries this many bits below the largest of their line are dropped, so that no product underflows.
constexpr int kKeptBits = 500;
// A sum above this is exact to rounding, whatever was dropped.
constexpr double kSafeSum = 0x1p-400;

// A matrix as doubles, with a power of two taken out of each row or of each column.
struct Scaled {
  Matrix<double> entries;
  std::vector<std::int64_t> exponents;
  std::vector<char> lost_entries;

  Scaled(View<const Wide> source, bool by_rows)
      : entries(source.rows, source.cols),
        exponents(by_rows ? source.rows : source.cols, Wide::kZeroExponent),
        lost_entries(exponents.size()) {
    for (int i = 0; i < source.rows; ++i) {
      for (int j = 0; j < source.cols; ++j) {
        std::int64_t& top = exponents[by_rows ? i : j];
        top = std::max(top, source(i, j).exponent());
      }
    }
    for (int i = 0; i < source.rows; ++i) {
      for (int j = 0; j < source.cols; ++j) {
        const int line = by_rows ? i : j;
        const Wide& x = source(i, j);
        if (x.exponent() >= exponents[line] - kKeptBits) {
          entries(i, j) = x.over_power_of_two(exponents[line]);
        } else if (x.exponent() != Wide::kZeroExponent) {
          lost_entries[line] = 1;
        }
      }
    }
  }
};

Wide careful_dot(View<const Wide> a, int i, View<const Wide> b, int j) {
  std::int64_t top = 2 * Wide::kZeroExponent;
  for (int k = 0; k < a.cols; ++k) top = std::max(top, a(i, k).exponent() + b(k, j).exponent());
  if (top < Wide::kZeroExponent / 2) return {};
  double sum = 0;
  for (int k = 0; k < a.cols; ++k) {
    const std::int64_t own = a(i, k).exponent();
    if (own + b(k, j).exponent() < top - kKeptBits) continue;
    sum += a(i, k).over_power_of_two(own) * b(k, j).over_power_of_two(top - own);
  }
  return {sum, top};
}

}  // namespace

void multiply_add(View<Wide> c, View<const Wide> a, View<const Wide> b) {
  if (c.rows == 0 || c.cols == 0 || a.cols == 0) return;
  const Scaled left(a, true);
  const Scaled right(b, false);
  const Matrix<double> sums = left.entries * right.entries;
  for (int i = 0; i < c.rows; ++i) {
    for (int j = 0; j < c.cols; ++j) {
      const bool doubtful =
          (left.lost_entries[i] | right.lost_entries[j]) != 0 && std::abs(sums(i, j)) < kSafeSum;
      c(i, j) +=
          doubtful ? careful_dot(a, i, b, j) : Wide(sums(i, j), left.exponents[i] + right.exponents[j]);
    }
  }
}

}  // namespace qmod
