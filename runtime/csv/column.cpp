#include "runtime/csv/column.h"

#include <fmt/format.h>

#include <utility>

#include "runtime/csv/numerals.h"
#include "runtime/csv/rows.h"

namespace qmod::csv {
namespace {

const char* mark_name(char mark) { return mark == '.' ? "point" : "comma"; }

}  // namespace

ColumnReader::ColumnReader(std::string_view file, std::string name, std::string label,
                           std::optional<char> mark)
    : file_(file), column_{std::move(name), std::move(label), {}, {}, true}, mark_(mark) {}

std::string ColumnReader::where(int line) const {
  return fmt::format("{}, row {}, column {}", file_, line, column_.label);
}

void ColumnReader::add(std::string_view cell, int line) {
  if (column_.is_text && is_numeral(cell)) column_.is_text = false;
  if (column_.problem) return;
  try {
    read({cell, line, column_.values.size()});
  } catch (Failure& failure) {
    column_.problem = std::move(failure.diagnostic);
    column_.values = {};
  }
}

void ColumnReader::read(const Cell& cell) {
  if (const std::optional<std::string> literal = numeral(cell.text, mark_.value_or('.')); literal && mark_) {
    column_.values.push_back(value(*literal, cell));
    return;
  }
  const std::optional<std::string> with_point = numeral(cell.text, '.');
  const std::optional<std::string> with_comma = numeral(cell.text, ',');
  if (!with_point && !with_comma) {
    if (cell.text.empty() || marks_missing_value(cell.text)) {
      fail("csv-missing-value", {},
           fmt::format("{}: the value is missing{}", where(cell.line),
                       cell.text.empty() ? "" : ": " + quoted(cell.text)),
           "fill in a number, or remove the row");
    }
    fail("csv-not-a-number", {}, fmt::format("{}: {} is not a number", where(cell.line), quoted(cell.text)),
         "a column that is used must hold one number in each row, without a unit");
  }
  if (mark_) {
    fail("csv-mixed-marks", {},
         fmt::format("{}: {} is not a number with a decimal {}, {}", where(cell.line), quoted(cell.text),
                     mark_name(*mark_),
                     proof_ ? fmt::format("as {} in row {} is", quoted(proof_->text), proof_->line)
                            : "which `decimal` asks for"),
         "write the whole column with one decimal mark");
  }
  if (!with_point || !with_comma) {
    mark_ = with_point ? '.' : ',';
    proof_ = cell;
  } else if (*with_point != *with_comma) {
    undecided_.push_back(cell);
  }
  column_.values.push_back(value(with_point ? *with_point : with_comma.value_or(""), cell));
}

Number ColumnReader::value(const std::string& literal, const Cell& cell) const {
  Number number = Number::parse(literal);
  if (!std::isfinite(number.to_double())) {
    fail("csv-out-of-range", {}, fmt::format("{}: {} is too large", where(cell.line), quoted(cell.text)),
         "the largest number is about 1.8e308");
  }
  return number;
}

Column ColumnReader::finish(std::optional<char> file_mark, char separator) && {
  if (column_.problem) return std::move(column_);
  const std::optional<char> known = mark_ ? mark_ : file_mark;
  // Semicolons are what a spreadsheet writes where the comma is the decimal mark.
  const char usual = separator == ';' ? ',' : '.';
  try {
    for (const Cell& cell : undecided_) {
      const std::string literal = numeral(cell.text, known.value_or(usual)).value_or("");
      if (!known && literal.find('.') == std::string::npos) {
        fail("csv-ambiguous-number", {},
             fmt::format("{}: {} may mean {} or {}", where(cell.line), quoted(cell.text), literal,
                         numeral(cell.text, usual == '.' ? ',' : '.').value_or("")),
             R"(name the decimal mark: read_csv(..., decimal = ".") or decimal = ",")");
      }
      column_.values[cell.index] = value(literal, cell);
    }
  } catch (Failure& failure) {
    column_.problem = std::move(failure.diagnostic);
    column_.values = {};
  }
  return std::move(column_);
}

}  // namespace qmod::csv
