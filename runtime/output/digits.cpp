#include "runtime/output/digits.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>

namespace qmod::output {
namespace {

constexpr int kUsualDigits = 10;
constexpr int kDoubleDigits = 15;
constexpr int kDigitsPastTolerance = 2;

// The number d.ddd x 10^exponent, for digits "dddd".
struct Decimal {
  bool negative = false;
  std::string digits;
  std::int64_t exponent = 0;
};

Decimal read_scientific(std::string_view text) {
  const std::size_t mark = text.find('e');
  Decimal result{.negative = text[0] == '-'};
  for (const char c : text.substr(0, mark)) {
    if (c != '-' && c != '.') result.digits += c;
  }
  std::from_chars(&text[mark + (text[mark + 1] == '+' ? 2 : 1)], text.data() + text.size(), result.exponent);
  return result;
}

Decimal round_to(const Number& x, int digits) {
  if (x.is_big()) return read_scientific(x.to_scientific(digits));
  std::array<char, 64> text;  // a table takes several roundings a cell, and this way is the fastest
  const char* end =
      std::to_chars(text.begin(), text.end(), x.to_double(), std::chars_format::scientific, digits - 1).ptr;
  return read_scientific({text.data(), end});
}

Decimal without_trailing_zeros(Decimal x) {
  while (x.digits.size() > 1 && x.digits.back() == '0') x.digits.pop_back();
  return x;
}

std::string scientific(const Decimal& x) {
  std::string text = x.negative ? "-" : "";
  text += x.digits[0];
  if (x.digits.size() > 1) text.append(".").append(x.digits, 1);
  return text.append("e").append(std::to_string(x.exponent));
}

// Positional where that needs few leading zeros, and trailing ones only if the number is exact.
std::string write(const Decimal& x, bool exact) {
  const auto size = static_cast<std::int64_t>(x.digits.size());
  if (x.exponent < -4 || x.exponent >= (exact ? std::max<std::int64_t>(size, kDoubleDigits) : size))
    return scientific(x);
  std::string text = x.digits;
  if (x.exponent < 0) {
    text.insert(0, "0." + std::string(-x.exponent - 1, '0'));
  } else if (x.exponent + 1 < size) {
    text.insert(x.exponent + 1, ".");
  } else {
    text.append(x.exponent + 1 - size, '0');
  }
  return x.negative ? "-" + text : text;
}

Number value_of(const Decimal& x) { return Number::parse(scientific(x)); }

// The least number of one digit that is not below x.
std::string round_up(const Number& x) {
  if (!isfinite(x)) return "inf";
  Decimal result = round_to(x, 1);
  if (value_of(result) < x * (1 - 1e-12)) {  // the slack keeps a figure of 1e-9 from becoming 2e-9
    if (result.digits == "9") {
      result = {false, "1", result.exponent + 1};
    } else {
      ++result.digits[0];
    }
  }
  return result.exponent >= -3 && result.exponent <= 3 ? write(result, true) : scientific(result);
}

int most_digits(const Number& value, double tolerance) {
  const int asked = tolerance > 0 ? static_cast<int>(std::ceil(-std::log10(tolerance) - 1e-9)) : 0;
  const int digits = std::max(kUsualDigits, asked + kDigitsPastTolerance);
  return value.is_big() ? digits : std::min(digits, kDoubleDigits);
}

}  // namespace

bool is_bound(const Cell& cell) {
  const auto& [value, error] = cell.estimate;
  return cell.is_probability && value <= error && error > 0 && value + error < 1;
}

ShownCell show_cell(const Cell& cell, double tolerance) {
  const auto& [value, error] = cell.estimate;
  if (!isfinite(value)) return {value.to_string(), ""};
  if (!isfinite(error)) return {"?", "inf"};
  if (value.is_zero() && error.is_zero()) return {"0", ""};
  if (is_bound(cell)) return {"< " + round_up(value + error), ""};
  if (abs(value) <= error) return {"0", round_up(abs(value) + error)};

  int digits = most_digits(value, tolerance);
  const PrecisionScope precision(value.is_big() ? 4 * digits + 64 : kDoubleBits);
  if (error > 0) {
    const std::int64_t known = round_to(value, kDoubleDigits).exponent - round_to(error, 3).exponent + 1;
    digits = static_cast<int>(std::clamp<std::int64_t>(known, 1, digits));
  }
  for (;; --digits) {
    const Decimal shown = round_to(value, digits);
    const Number figure = error + abs(value_of(shown) - value);
    if (figure.is_zero()) return {write(without_trailing_zeros(shown), true), ""};
    const Number unit = value_of({false, "1", shown.exponent - digits + 1});
    if (figure <= unit || digits == 1 || cell.is_sampled) return {write(shown, false), round_up(figure)};
  }
}

std::string show_number(const Number& value, int digits) {
  if (!isfinite(value)) return value.to_string();
  if (value.is_zero()) return "0";
  const bool whole = abs(value) < 1e15 && value == floor(value);
  return write(without_trailing_zeros(round_to(value, whole ? kDoubleDigits : digits)), true);
}

std::string show_point(std::span<const std::string> keys, std::span<const Number> values) {
  std::string text;
  for (std::size_t k = 0; k < keys.size(); ++k)
    text += fmt::format("{}{} = {}", k > 0 ? ", " : "", keys[k], show_number(values[k]));
  return text;
}

}  // namespace qmod::output
