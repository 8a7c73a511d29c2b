// Where rounding must not change a meaning: 0.1 + 0.2 is 0.3, and 0.3 / 0.1 is a whole number.
//
// The tolerances of comparisons are those of doubles at every precision, so that a file takes the same
// branches when it is evaluated again with more digits.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>

#include "runtime/base/linalg/number.h"

namespace qmod {

inline constexpr double kEqualWithin = 1e-15;      // four or five roundings
inline constexpr double kSameLevelWithin = 1e-14;  // for the longer formulas that place a boundary

// Whole numbers are taken as exact.
inline bool within(double relative, const Number& a, const Number& b) {
  const double x = a.to_double();
  const double y = b.to_double();
  if (x == y) return x != 0 || a == b;
  const double gap = std::abs(x - y);
  return gap <= relative * std::min(std::abs(x), std::abs(y)) && (x != std::floor(x) || y != std::floor(y));
}

inline bool nearly_equal(const Number& a, const Number& b) { return within(kEqualWithin, a, b); }
inline bool same_level(const Number& a, const Number& b) { return within(kSameLevelWithin, a, b); }

inline bool is_member(const Number& x, std::span<const Number> set) {
  return std::ranges::any_of(set, [&x](const Number& member) { return nearly_equal(x, member); });
}

// The nearest whole number, if x differs from it only by rounding.
inline std::optional<Number> whole_value(const Number& x) {
  if (!isfinite(x)) return std::nullopt;
  Number whole = round(x);
  return same_level(x, whole) ? std::optional(std::move(whole)) : std::nullopt;
}

inline int order_of(const Number& a, const Number& b) { return nearly_equal(a, b) ? 0 : a < b ? -1 : 1; }

// a + b, or exactly zero where nothing but rounding is left of it: a drift or a rate of 1e-17 would change
// what a model means.
inline Number clean_sum(const Number& a, const Number& b) {
  Number sum = a + b;
  if (sum.is_zero() || !within(kEqualWithin, a, -b.to_double())) return sum;
  return abs(sum) <= 4 * Number::epsilon() * abs(a) && (a != floor(a) || b != floor(b)) ? Number() : sum;
}

}  // namespace qmod
