#include "runtime/csv/heading.h"

#include <algorithm>
#include <set>

#include "runtime/csv/numerals.h"
#include "runtime/csv/separator.h"

namespace qmod::csv {
namespace {

// More rows than this above the names are a table of their own, and no details of an export.
constexpr int kMostDetails = 40;

bool has_digit(std::string_view cell) { return std::any_of(cell.begin(), cell.end(), is_digit); }

int distinct_cells(const Row& row) {
  std::set<std::string_view> cells(row.cells.begin(), row.cells.end());
  cells.erase("");
  return static_cast<int>(cells.size());
}

bool is_bracketed(std::string_view cell) {
  return (cell.starts_with('(') && cell.ends_with(')')) || (cell.starts_with('[') && cell.ends_with(']'));
}

bool is_unit(std::string_view cell) {
  return cell.size() <= 4 || is_bracketed(cell) ||
         (cell.size() <= 10 && cell.find('/') != std::string_view::npos);
}

class Finder {
 public:
  explicit Finder(const std::vector<Row>& rows) : rows_(rows), width_(usual_width(rows)) {
    for (int column = 0; column < std::min(width_, kMostColumns); ++column) {
      const auto holds_number = [&](const Row& row) {
        return row.width == width_ && is_numeral(row.cell(column));
      };
      // The later rows are data for certain.
      if (std::any_of(rows.begin() + std::ssize(rows) / 2, rows.end(), holds_number))
        numeric_.push_back(column);
    }
  }

  Heading find() const {
    Heading heading;
    const int after_details = end_of_details();
    heading.first_data = after_details;
    while (heading.first_data < count() && !is_data(rows_[heading.first_data])) ++heading.first_data;
    for (int k = after_details; k < heading.first_data; ++k) {
      const Row& row = rows_[k];
      if (!may_name_columns(row)) continue;
      const bool follows_names = heading.names == k - 1 && rows_[k - 1].line + 1 == row.line;
      if (follows_names && is_damaged_data(row, rows_[k - 1])) {
        heading.first_data = k;
      } else if (!follows_names || !gives_units(row, rows_[k - 1])) {
        heading.names = k;
      }
    }
    for (int k = 0; k < heading.first_data; ++k) {
      const std::vector<std::string_view>& cells = rows_[k].cells;
      if (heading.names == k) continue;
      if ((heading.names && k > *heading.names) || std::any_of(cells.begin(), cells.end(), is_numeral)) {
        heading.doubtful.push_back(k);
      }
    }
    return heading;
  }

 private:
  int count() const { return static_cast<int>(rows_.size()); }

  template <class Test>
  bool in_numeric_column(const Row& row, Test test) const {
    return std::any_of(numeric_.begin(), numeric_.end(), [&](int column) { return test(row.cell(column)); });
  }
  template <class Test>
  bool in_all_numeric_columns(const Row& row, Test test) const {
    return std::all_of(numeric_.begin(), numeric_.end(), [&](int column) { return test(row.cell(column)); });
  }

  static bool is_comment(const Row& row) {
    return row.cell(0).starts_with('#') && !marks_missing_value(row.cell(0));
  }

  bool is_data(const Row& row) const {
    if (is_comment(row)) return false;
    const auto is_gap = [](std::string_view cell) { return cell.empty() || marks_missing_value(cell); };
    if (numeric_.empty())
      return std::any_of(row.cells.begin(), row.cells.end(), has_digit) && &row != rows_.data();
    return in_numeric_column(row, is_numeral) ||
           (in_numeric_column(row, marks_missing_value) && in_all_numeric_columns(row, is_gap)) ||
           (row.width == width_ && in_all_numeric_columns(row, is_gap) && &row != rows_.data() &&
            is_full(*(&row - 1)) && !is_comment(*(&row - 1)));
  }

  // A title fills one cell.
  bool may_name_columns(const Row& row) const {
    return width_ == 1 || row.cells.size() > 1 || (row.width == width_ && numeric_ == std::vector{0});
  }

  bool is_full(const Row& row) const { return distinct_cells(row) >= std::max(width_, 2); }

  // As "about 5" is, below a full row of names.
  bool is_damaged_data(const Row& row, const Row& names) const {
    return is_full(names) && !is_comment(names) && in_all_numeric_columns(row, has_digit);
  }

  bool gives_units(const Row& row, const Row& names) const {
    if (is_comment(names)) return false;
    if (width_ == 1) return is_bracketed(row.cell(0));
    return is_full(names) && (!is_full(row) || in_all_numeric_columns(row, is_unit));
  }

  // Lines such as "Interval,5" look like data. They are details if a row of names follows, and their shape
  // or a blank line sets them apart from it. Returns that row, or 0.
  int end_of_details() const {
    bool has_details = false;
    bool is_shaped_like_data = false;
    for (int k = 0; k + 1 < std::min(count(), kMostDetails); ++k) {
      const Row& row = rows_[k];
      if (is_data(row)) {
        if (row.cell(0).empty() || has_digit(row.cell(0))) return 0;
        has_details = true;
        is_shaped_like_data |= std::ssize(row.cells) == width_ && in_all_numeric_columns(row, is_numeral) &&
                               !row.cell(0).ends_with(':');
      } else if (has_details) {
        is_shaped_like_data &= rows_[k - 1].line + 1 == row.line;
        const auto is_name = [](std::string_view cell) { return !cell.empty() && !is_digit(cell.front()); };
        if (!is_shaped_like_data && row.width == width_ && in_all_numeric_columns(row, is_name) &&
            is_data(rows_[k + 1]) && !is_comment(row)) {
          return k;
        }
      }
    }
    return 0;
  }

  const std::vector<Row>& rows_;
  int width_;
  std::vector<int> numeric_;  // the columns that hold numbers
};

}  // namespace

Heading find_heading(const std::vector<Row>& rows) { return Finder(rows).find(); }

}  // namespace qmod::csv
