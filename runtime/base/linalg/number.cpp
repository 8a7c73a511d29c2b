#include "runtime/base/linalg/number.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <new>

#include "runtime/base/linalg/number_mpfr.h"

namespace qmod {
namespace {

// MPFR keeps its exponent range per thread.
void widen_exponent_range() {
  static thread_local bool done = false;
  if (done) return;
  mpfr_set_emin(mpfr_get_emin_min());
  mpfr_set_emax(mpfr_get_emax_max());
  done = true;
}

template <class Plain>
Number unary(const Number& x, Plain plain, int (*big)(mpfr_ptr, mpfr_srcptr, mpfr_rnd_t)) {
  if (Number::in_doubles(x, x)) return plain(x.to_double());
  const MpfrOperand operand(x);
  MpfrResult result(std::max(working_bits(), operand.bits()));
  big(result.get(), operand.get(), MPFR_RNDN);
  return result.finish();
}

Number binary_big(const Number& a, const Number& b,
                  int (*big)(mpfr_ptr, mpfr_srcptr, mpfr_srcptr, mpfr_rnd_t)) {
  const MpfrOperand left(a);
  const MpfrOperand right(b);
  MpfrResult result(std::max({working_bits(), left.bits(), right.bits()}));
  big(result.get(), left.get(), right.get(), MPFR_RNDN);
  return result.finish();
}

std::string print_big(const char* format, int digits, const Number& x) {
  const MpfrOperand operand(x);
  std::string text(digits + 40, '\0');
  text.resize(mpfr_snprintf(text.data(), text.size(), format, digits, operand.get()));
  std::replace(text.begin(), text.end(), ',', '.');  // MPFR follows the locale
  return text;
}

Number parse_big(const std::string& decimal, int bits) {
  MpfrResult result(bits);
  if (mpfr_set_str(result.get(), decimal.c_str(), 10, MPFR_RNDN) != 0) return std::nan("");
  return result.finish();
}

}  // namespace

MpfrOperand::MpfrOperand(const Number& x) {
  widen_exponent_range();
  if (x.big_ != nullptr) {
    pointer_ = x.big_->value;
    return;
  }
  (mpfr_custom_init_set)(local_, MPFR_ZERO_KIND, 0, kDoubleBits, limbs_);
  if (x.value_ != 0) mpfr_set_d(local_, x.value_, MPFR_RNDN);
  pointer_ = local_;
}

MpfrResult::MpfrResult(int bits) {
  widen_exponent_range();
  auto* digits = new (::operator new(sizeof(BigDigits) + (mpfr_custom_get_size)(bits))) BigDigits{1, {}};
  (mpfr_custom_init_set)(digits->value, MPFR_ZERO_KIND, 0, bits, digits + 1);
  number_.big_ = digits;
}

Number MpfrResult::finish() {
  if (mpfr_zero_p(get())) return {};
  number_.value_ = mpfr_get_d(get(), MPFR_RNDN);
  if (!mpfr_regular_p(get())) return number_.value_;
  return std::move(number_);
}

void Number::retain() const { big_->owners.fetch_add(1, std::memory_order_relaxed); }

void Number::release() const {
  if (big_->owners.fetch_sub(1, std::memory_order_acq_rel) == 1) ::operator delete(big_);
}

Number Number::apply_big(char operation, const Number& a, const Number& b) {
  // Most entries of a model's matrices are zeros and small whole numbers, which need no MPFR.
  const auto is_small_whole = [](const Number& x) {
    return x.big_ == nullptr && std::abs(x.value_) <= 0x1p26 && x.value_ == static_cast<int>(x.value_);
  };
  if (operation != '/' && is_small_whole(a) && is_small_whole(b)) {
    // MPFR results have no negative zero either.
    return 0.0 + (operation == '+'   ? a.value_ + b.value_
                  : operation == '-' ? a.value_ - b.value_
                                     : a.value_ * b.value_);
  }
  const auto is_plain_zero = [](const Number& x) { return x.big_ == nullptr && x.value_ == 0; };
  if (operation == '*' && (is_plain_zero(a) || is_plain_zero(b)) && isfinite(a) && isfinite(b)) return {};
  if (operation == '/' && is_plain_zero(a) && std::abs(b.value_) > 0) return {};
  if ((operation == '+' || operation == '-') && is_plain_zero(b) && a.big_ != nullptr) return a;
  if (operation == '+' && is_plain_zero(a) && b.big_ != nullptr) return b;
  switch (operation) {
    case '+':
      return binary_big(a, b, mpfr_add);
    case '-':
      return binary_big(a, b, mpfr_sub);
    case '*':
      return binary_big(a, b, mpfr_mul);
    default:
      return binary_big(a, b, mpfr_div);
  }
}

std::partial_ordering Number::compare_big(const Number& a, const Number& b) {
  if (a.value_ != b.value_) return a.value_ <=> b.value_;  // rounding keeps order
  return mpfr_cmp(MpfrOperand(a).get(), MpfrOperand(b).get()) <=> 0;
}

Number Number::parse(std::string_view decimal) {
  if (working_bits() > kDoubleBits) return parse_big(std::string(decimal), working_bits());
  double value = 0;
  const char* end = decimal.data() + decimal.size();
  const auto [stop, error] = std::from_chars(decimal.data(), end, value);
  if (error == std::errc() && stop == end) return value;
  return parse_big(std::string(decimal), kDoubleBits);
}

Number Number::pi() { return atan2(Number(0), Number(-1)); }

Number Number::epsilon() { return ldexp(Number(1), 1 - working_bits()); }

std::string Number::to_string() const {
  if (big_ == nullptr) return fmt::format("{}", value_);
  const int bits = MpfrOperand(*this).bits();
  const int certain_digits = static_cast<int>((bits - 1) * std::log10(2.0));
  std::string text = print_big("%.*Rg", certain_digits, *this);
  return parse_big(text, bits) == *this ? text : print_big("%.*Rg", certain_digits + 3, *this);
}

std::string Number::to_scientific(int digits) const {
  if (big_ == nullptr) return fmt::format("{:.{}e}", value_, digits - 1);
  return print_big("%.*Re", digits - 1, *this);
}

Number rounded(const Number& x) {
  if (!x.is_big()) return x;
  if (working_bits() == kDoubleBits && std::isnormal(x.to_double())) return x.to_double();
  const MpfrOperand operand(x);
  if (operand.bits() <= working_bits()) return x;
  MpfrResult result(working_bits());
  mpfr_set(result.get(), operand.get(), MPFR_RNDN);
  return result.finish();
}

Number abs(const Number& x) { return x < 0 ? -x : x; }
Number sqrt(const Number& x) {
  return unary(
      x, [](double v) { return std::sqrt(v); }, mpfr_sqrt);
}
Number exp(const Number& x) {
  return unary(
      x, [](double v) { return std::exp(v); }, mpfr_exp);
}
Number log(const Number& x) {
  return unary(
      x, [](double v) { return std::log(v); }, mpfr_log);
}
Number log2(const Number& x) {
  return unary(
      x, [](double v) { return std::log2(v); }, mpfr_log2);
}
Number sin(const Number& x) {
  return unary(
      x, [](double v) { return std::sin(v); }, mpfr_sin);
}
Number cos(const Number& x) {
  return unary(
      x, [](double v) { return std::cos(v); }, mpfr_cos);
}
Number erfc(const Number& x) {
  return unary(
      x, [](double v) { return std::erfc(v); }, mpfr_erfc);
}
Number lgamma(const Number& x) {
  int sign = 0;
  return unary(
      x, [&sign](double v) { return lgamma_r(v, &sign); }, mpfr_lngamma);
}
Number floor(const Number& x) {
  return unary(
      x, [](double v) { return std::floor(v); }, mpfr_rint_floor);
}
Number ceil(const Number& x) {
  return unary(
      x, [](double v) { return std::ceil(v); }, mpfr_rint_ceil);
}
Number round(const Number& x) {
  return unary(
      x, [](double v) { return std::round(v); }, mpfr_rint_round);
}

Number pow(const Number& base, const Number& exponent) {
  if (Number::in_doubles(base, exponent)) return std::pow(base.to_double(), exponent.to_double());
  return binary_big(base, exponent, mpfr_pow);
}

Number atan2(const Number& y, const Number& x) {
  return Number::in_doubles(y, x) ? std::atan2(y.to_double(), x.to_double()) : binary_big(y, x, mpfr_atan2);
}

Number hypot(const Number& x, const Number& y) {
  return Number::in_doubles(x, y) ? std::hypot(x.to_double(), y.to_double()) : binary_big(x, y, mpfr_hypot);
}

Number ldexp(const Number& x, std::int64_t exponent) {
  if (!x.is_big() && std::abs(exponent) < 4096) {
    const double scaled = std::ldexp(x.to_double(), static_cast<int>(exponent));
    if (std::isnormal(scaled)) return scaled;
  }
  const MpfrOperand operand(x);
  MpfrResult result(operand.bits());
  mpfr_mul_2si(result.get(), operand.get(), exponent, MPFR_RNDN);
  return result.finish();
}

double frexp(const Number& x, std::int64_t& exponent) {
  if (!x.is_big()) {
    int small = 0;
    const double fraction = std::frexp(x.to_double(), &small);
    exponent = small;
    return fraction;
  }
  long large = 0;
  const double fraction = mpfr_get_d_2exp(&large, MpfrOperand(x).get(), MPFR_RNDN);
  exponent = large;
  return fraction;
}

// Infinities and NaN are always held as doubles.
bool isfinite(const Number& x) { return x.is_big() || std::isfinite(x.to_double()); }

}  // namespace qmod
