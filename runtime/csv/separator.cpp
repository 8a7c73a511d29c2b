#include "runtime/csv/separator.h"

#include <algorithm>
#include <map>

#include "runtime/csv/numerals.h"

namespace qmod::csv {
namespace {

constexpr std::size_t kOpeningRows = 400;
constexpr std::size_t kOpeningBytes = 1 << 18;
constexpr std::size_t kFewestOpeningRows = 8;

double digits_in(std::string_view text) {
  return static_cast<double>(std::count_if(text.begin(), text.end(), is_digit));
}

bool has_digit(const Row& row) {
  return std::any_of(row.cells.begin(), row.cells.end(),
                     [](std::string_view cell) { return digits_in(cell) > 0; });
}

// The share of the rows that have the usual width, plus the share of the digits that end up in numbers.
// 0 if the separator does not split the rows.
double merit(const std::vector<Row>& rows) {
  const int width = usual_width(rows);
  if (width < 2) return 0;
  double regular = 0;
  double digits = 0;
  double in_numbers = 0;
  for (const Row& row : rows) {
    regular += row.width == width ? 1 : 0;
    for (const std::string_view cell : row.cells) {
      digits += digits_in(cell);
      in_numbers += is_numeral(cell) ? digits_in(cell) : 0;
    }
  }
  return regular / static_cast<double>(rows.size()) + in_numbers / std::max(digits, 1.0);
}

// Whether lines such as 1,5 or 1 234 are one number each. They are if a single name stands right above them.
bool is_single_column(std::string_view text, char separator, bool has_decimal_commas) {
  const std::vector<Row> lines = opening_rows(text, kNoSeparator);
  const auto is_number = [](const Row& line) { return is_numeral(line.cell(0)); };
  const auto first = std::find_if(lines.begin(), lines.end(), is_number);
  if (first == lines.end() || 2 * std::count_if(first, lines.end(), is_number) <= lines.end() - first)
    return false;
  const auto split_width = [&](const Row& line) {
    Row row;
    RowReader(text, separator, line.offset).read(row);
    return row.width;
  };
  if (separator == ',' && has_decimal_commas) return true;
  if (first == lines.begin()) return false;
  const Row& above = *(first - 1);
  return split_width(above) == 1 && above.line + 1 == first->line;
}

}  // namespace

std::vector<Row> opening_rows(std::string_view text, char separator) {
  std::vector<Row> rows;
  RowReader reader(text, separator);
  Row row;
  while (rows.size() < kOpeningRows && reader.read(row)) {
    if (row.is_blank()) continue;
    if (rows.size() >= kFewestOpeningRows && row.offset > rows.front().offset + kOpeningBytes) break;
    rows.push_back(row);
  }
  return rows;
}

int usual_width(const std::vector<Row>& rows) {
  std::map<int, int> counts;
  int usual = 0;
  for (const Row& row : rows) {
    if (has_digit(row) && ++counts[row.width] >= counts[usual]) usual = row.width;
  }
  return usual;
}

char find_separator(std::string_view text, bool has_decimal_commas) {
  if (text.size() > 5 && lower_case(text.substr(0, 4)) == "sep=" && text[5] == '\n') return text[4];
  char best = kNoSeparator;
  double best_merit = 0;
  for (const char separator : {'\t', ';', ',', '|', kSpaces}) {
    if (separator == kSpaces && best != kNoSeparator) break;  // spaces also stand inside dates and names
    const double own = merit(opening_rows(text, separator));
    if (own <= best_merit) continue;
    best = separator;
    best_merit = own;
  }
  return best != kNoSeparator && is_single_column(text, best, has_decimal_commas) ? kNoSeparator : best;
}

}  // namespace qmod::csv
