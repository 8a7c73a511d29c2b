#include "runtime/csv/numerals.h"

#include <algorithm>
#include <array>
#include <utility>

namespace qmod::csv {
namespace {

constexpr std::size_t kLongestNumeral = 1000;

constexpr std::array<std::pair<std::string_view, char>, 11> kLookalikes = {{
    {"\u2212", '-'},
    {"\u2013", '-'},
    {"\u2010", '-'},
    {"\uFF0D", '-'},
    {"\uFF0B", '+'},
    {"\uFF0E", '.'},
    {"\uFF0C", ','},
    {"\u00A0", ' '},
    {"\u202F", ' '},
    {"\u2009", ' '},
    {"\u2019", '\''},
}};

// Typographic and full-width characters as their ASCII forms. It stops after any other wide character.
std::string in_ascii(std::string_view cell) {
  std::string result;
  while (!cell.empty()) {
    std::size_t length = 1;
    char c = cell.front();
    if (cell >= "\uFF10" && cell.substr(0, 3) <= "\uFF19") {
      length = 3;
      c = static_cast<char>('0' + (cell[2] & 0x0F));
    }
    for (const auto& [wide, narrow] : kLookalikes) {
      if (!cell.starts_with(wide)) continue;
      length = wide.size();
      c = narrow;
    }
    result += c;
    if ((c & 0x80) != 0) break;
    cell.remove_prefix(length);
  }
  return result;
}

// Moves the digits at the front of `text` to `result`, and counts them.
std::size_t take_digits(std::string_view& text, std::string& result) {
  const std::size_t count = std::find_if_not(text.begin(), text.end(), is_digit) - text.begin();
  result += text.substr(0, count);
  text.remove_prefix(count);
  return count;
}

void take_sign(std::string_view& text, std::string& result) {
  if (text.starts_with('(') && text.ends_with(')')) {
    result += '-';
    text = text.substr(1, text.size() - 2);
  } else if (text.starts_with('-') || text.starts_with('+')) {
    if (text.front() == '-') result += '-';
    text.remove_prefix(1);
  } else if (text.ends_with('-')) {
    result += '-';
    text.remove_suffix(1);
  }
}

std::optional<std::string> ascii_numeral(std::string_view text, char mark) {
  std::string result;
  take_sign(text, result);
  const bool starts_with_zero = text.starts_with('0');
  std::size_t digits = take_digits(text, result);
  const char group = text.empty() ? mark : text.front();
  const bool is_grouped = group != mark && std::string_view(".,' ").find(group) != std::string_view::npos;
  if (is_grouped && (digits == 0 || digits > 3 || starts_with_zero)) return {};
  while (is_grouped && text.starts_with(group)) {
    text.remove_prefix(1);
    if (take_digits(text, result) != 3) return {};
  }
  if (text.starts_with(mark)) {
    text.remove_prefix(1);
    result += '.';
    digits += take_digits(text, result);
  }
  if (digits == 0) return {};
  if (!is_grouped && (text.starts_with('e') || text.starts_with('E'))) {
    const std::size_t length = text.size() > 1 && (text[1] == '-' || text[1] == '+') ? 2 : 1;
    result += text.substr(0, length);
    text.remove_prefix(length);
    if (take_digits(text, result) == 0) return {};
  }
  if (!text.empty()) return {};
  return result;
}

}  // namespace

bool is_digit(char c) { return c >= '0' && c <= '9'; }

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return result;
}

std::optional<std::string> numeral(std::string_view cell, char mark) {
  if (cell.size() > kLongestNumeral) return {};
  if (std::all_of(cell.begin(), cell.end(), [](char c) { return (c & 0x80) == 0; }))
    return ascii_numeral(cell, mark);
  return ascii_numeral(in_ascii(cell), mark);
}

bool is_numeral(std::string_view cell) { return numeral(cell, '.') || numeral(cell, ','); }

bool marks_missing_value(std::string_view cell) {
  constexpr std::array<std::string_view, 17> kWords = {
      "nan", "-nan", "na", "n/a", "n.a.", "#n/a",     "#nv",       "null",   "none",
      "-",   "--",   "?",  "inf", "-inf", "infinity", "-infinity", "missing"};
  if (cell.size() > 12) return false;
  if (cell.starts_with('#') && cell.find(' ') == std::string_view::npos &&
      (cell.ends_with('!') || cell.ends_with('?') || cell.ends_with("###"))) {
    return true;
  }
  return std::find(kWords.begin(), kWords.end(), lower_case(cell)) != kWords.end();
}

}  // namespace qmod::csv
