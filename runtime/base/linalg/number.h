// The real number of the language: a double, or an MPFR number when more digits are at work.
#pragma once

#include <cmath>
#include <compare>
#include <concepts>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>
#include <utility>

namespace qmod {

inline constexpr int kDoubleBits = 53;
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Sets this thread's working precision while it lives. `parallel_for` hands it on to its workers.
class PrecisionScope {
 public:
  explicit PrecisionScope(int bits) : outer_(std::exchange(bits_, bits)) {}
  ~PrecisionScope() { bits_ = outer_; }
  PrecisionScope(const PrecisionScope&) = delete;
  PrecisionScope& operator=(const PrecisionScope&) = delete;
  static int current() { return bits_; }

 private:
  static inline thread_local int bits_ = kDoubleBits;
  int outer_;
};

inline int working_bits() { return PrecisionScope::current(); }

struct BigDigits;  // shared and immutable; see number_mpfr.h

// An operation runs in doubles if the working precision is 53 bits and its operands are doubles.
// Otherwise it runs in MPFR, at the largest of their precisions and with exponents up to 2^62.
class Number {
 public:
  Number() = default;
  Number(double value) : value_(value) {}
  template <std::integral Integer>
  Number(Integer value) : value_(static_cast<double>(value)) {}
  Number(const Number& other) : value_(other.value_), big_(other.big_) {
    if (big_ != nullptr) retain();
  }
  Number(Number&& other) noexcept : value_(other.value_), big_(std::exchange(other.big_, nullptr)) {}
  Number& operator=(Number other) noexcept {
    value_ = other.value_;
    std::swap(big_, other.big_);
    return *this;
  }
  ~Number() {
    if (big_ != nullptr) release();
  }

  // A decimal literal, rounded once to the working precision. NaN if the text is not one.
  static Number parse(std::string_view decimal);
  static Number pi();
  // 2^(1 - working precision).
  static Number epsilon();

  double to_double() const { return value_; }
  bool is_big() const { return big_ != nullptr; }
  bool is_zero() const {
    return value_ == 0 && (big_ == nullptr || std::is_eq(compare_big(*this, Number())));
  }
  // Text that reads back as the same number at its precision: "0.1", "1e-30", "inf".
  std::string to_string() const;
  // Rounded to this many significant digits, as "-1.2300e-05".
  std::string to_scientific(int digits) const;

  Number operator-() const { return big_ == nullptr ? Number(-value_) : apply_big('-', Number(), *this); }
  friend Number operator+(const Number& a, const Number& b) {
    return in_doubles(a, b) ? Number(a.value_ + b.value_) : apply_big('+', a, b);
  }
  friend Number operator-(const Number& a, const Number& b) {
    return in_doubles(a, b) ? Number(a.value_ - b.value_) : apply_big('-', a, b);
  }
  friend Number operator*(const Number& a, const Number& b) {
    return in_doubles(a, b) ? Number(a.value_ * b.value_) : apply_big('*', a, b);
  }
  friend Number operator/(const Number& a, const Number& b) {
    return in_doubles(a, b) ? Number(a.value_ / b.value_) : apply_big('/', a, b);
  }
  Number& operator+=(const Number& other) { return *this = *this + other; }
  Number& operator-=(const Number& other) { return *this = *this - other; }
  Number& operator*=(const Number& other) { return *this = *this * other; }
  Number& operator/=(const Number& other) { return *this = *this / other; }

  friend std::partial_ordering operator<=>(const Number& a, const Number& b) {
    return a.big_ == nullptr && b.big_ == nullptr ? a.value_ <=> b.value_ : compare_big(a, b);
  }
  friend bool operator==(const Number& a, const Number& b) { return std::is_eq(a <=> b); }

  static bool in_doubles(const Number& a, const Number& b) {
    return a.big_ == nullptr && b.big_ == nullptr && working_bits() == kDoubleBits;
  }

 private:
  friend class MpfrOperand;
  friend class MpfrResult;
  static Number apply_big(char operation, const Number& a, const Number& b);
  static std::partial_ordering compare_big(const Number& a, const Number& b);
  void retain() const;
  void release() const;

  double value_ = 0;  // the number itself, or its nearest double
  BigDigits* big_ = nullptr;
};

// To the working precision. At 53 bits that is a double, unless x lies beyond their range.
Number rounded(const Number& x);
Number abs(const Number& x);
Number sqrt(const Number& x);
Number exp(const Number& x);
Number log(const Number& x);
Number log2(const Number& x);
Number sin(const Number& x);
Number cos(const Number& x);
Number erfc(const Number& x);
Number lgamma(const Number& x);
Number floor(const Number& x);
Number ceil(const Number& x);
Number round(const Number& x);
Number pow(const Number& base, const Number& exponent);
Number atan2(const Number& y, const Number& x);
Number hypot(const Number& x, const Number& y);
// x 2^exponent, exactly. A result beyond the range of doubles is held in MPFR.
Number ldexp(const Number& x, std::int64_t exponent);
// The m of x = m 2^exponent with 1/2 <= |m| < 1, as a double.
double frexp(const Number& x, std::int64_t& exponent);
bool isfinite(const Number& x);
inline bool isnan(const Number& x) { return std::isnan(x.to_double()); }
inline bool isinf(const Number& x) { return !isfinite(x) && !isnan(x); }

}  // namespace qmod
