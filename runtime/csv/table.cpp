#include "runtime/csv/table.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "runtime/base/support/interrupt.h"
#include "runtime/csv/heading.h"
#include "runtime/csv/numerals.h"
#include "runtime/csv/separator.h"

namespace qmod::csv {
namespace {

bool labels_total(std::string_view cell) {
  constexpr std::array<std::string_view, 10> kWords = {"total",  "totals", "grand total", "sum",     "summe",
                                                       "gesamt", "totaal", "totale",      "average", "mean"};
  if (cell.ends_with(':')) cell.remove_suffix(1);
  return cell.size() < 12 && std::find(kWords.begin(), kWords.end(), lower_case(cell)) != kWords.end();
}

[[noreturn]] void refuse_size(std::string_view file, std::size_t line) {
  fail("limit-csv-size", {},
       fmt::format("{}, row {}: the table is too large: the limits are {} rows, {} columns and {} cells",
                   file, line, kMostRows, kMostColumns, kMostCells),
       "export only the rows and columns that the model uses");
}

class TableReader {
 public:
  TableReader(std::string_view text, std::string_view file, std::optional<char> mark)
      : text_(text), file_(file), mark_(mark), separator_(find_separator(text, mark == ',')) {}

  Table read() && {
    const std::vector<Row> opening = opening_rows(text_, separator_);
    const Heading heading = find_heading(opening);
    for (int k = 0; k < std::min<int>(heading.first_data + 1, opening.size()); ++k) check(opening[k]);
    if (heading.first_data == std::ssize(opening))
      refuse_no_numbers(opening.empty() ? 0 : opening.back().line);
    for (const int k : heading.doubtful) leave_out(opening[k], "is not part of the data");
    const Row& first = opening[heading.first_data];
    if (heading.names) {
      name_columns(opening[*heading.names]);
    } else {
      for (int k = 1; k <= first.width; ++k) columns_.emplace_back(file_, "", std::to_string(k), mark_);
    }
    if (heading.names && columns_.size() == 1 && opening[heading.first_data - 1].line + 1 < first.line) {
      report_blank(first.line - 1);
    }
    read_body(RowReader(text_, separator_, first.offset, first.line));
    finish_columns();
    return std::move(table_);
  }

 private:
  [[noreturn]] void refuse_no_numbers(int last_line = 0) const {
    fail("csv-no-data", {},
         fmt::format("{} holds no rows of numbers{}", file_,
                     last_line > 1 ? fmt::format(" up to row {}", last_line) : ""),
         "check that the export is complete");
  }

  void check(const Row& row) const {
    if (row.has_open_quote) {
      fail("csv-open-quote", {},
           fmt::format("{}, row {}, column {}: this quote is never closed", file_, row.line, row.width),
           "inside a quoted cell, write a quote twice");
    }
    if (row.width > kMostColumns || table_.lines.size() >= kMostRows ||
        (table_.lines.size() + 1) * columns_.size() > kMostCells) {
      refuse_size(file_, row.line);
    }
  }

  void leave_out(const Row& row, std::string_view reason) {
    constexpr int kMostReported = 5;
    if (++left_out_ > kMostReported) return;
    const std::string_view line = text_.substr(row.offset, text_.find('\n', row.offset) - row.offset);
    table_.warnings.push_back(
        warning("csv-row-left-out", {},
                fmt::format("{}, row {}: {} {}, and is left out{}", file_, row.line, quoted(line), reason,
                            left_out_ == kMostReported ? ", as are any more like it" : "")));
  }

  void name_columns(Row names) {
    table_.has_names = true;
    // NumPy and gnuplot write the names as a comment.
    if (names.cells[0] == "#" && separator_ == kSpaces) {
      names.cells.erase(names.cells.begin());
      --names.width;
    } else if (names.cells[0].starts_with("# ")) {
      names.cells[0] = trimmed(names.cells[0].substr(1));
    }
    for (int k = 0; k < names.width; ++k) {
      const std::string_view name = names.cell(k);
      columns_.emplace_back(file_, name.empty() ? fmt::format("column{}", k + 1) : plain_text(name),
                            name.empty() ? std::to_string(k + 1) : quoted(name), mark_);
      is_unnamed_.push_back(name.empty());
    }
  }

  // A line of prose, where a row would have several cells.
  bool is_remark(const Row& row) const {
    const std::string_view first = row.cell(0);
    if (first.starts_with("# ") || first == "#" || first.starts_with("```")) return true;
    return columns_.size() > 1 && row.width == 1 && !is_digit(first.front()) && !is_numeral(first) &&
           !marks_missing_value(first);
  }

  // A row is added only once the next is read, since the last row may be a total.
  void read_body(RowReader reader) {
    Row waiting;
    int first_blank = 0;
    bool has_total_label = false;
    for (Row row; reader.read(row);) {
      check_interrupt();
      check(row);
      if (row.is_blank() && !(row.has_quotes && columns_.size() == 1)) {
        if (first_blank == 0) first_blank = row.line;
      } else if (!row.is_blank() && is_remark(row)) {
        leave_out(row, "is a remark");
      } else {
        if (waiting.line > 0) {
          has_total_label |= labels_total(waiting.cell(0));
          add(waiting);
        }
        if (first_blank > 0 && columns_.size() == 1) report_blank(first_blank);
        std::swap(waiting, row);
      }
    }
    if (waiting.line == 0) refuse_no_numbers();
    check(waiting);
    if (!table_.lines.empty() && !has_total_label && labels_total(waiting.cell(0))) {
      leave_out(waiting, "sums up the rows above it");
    } else {
      add(waiting);
    }
  }

  void report_blank(int line) {
    if (std::exchange(has_reported_blank_, true)) return;
    table_.warnings.push_back(
        warning("csv-blank-row", {},
                fmt::format("{}, row {} is blank, and is left out with any others like it", file_, line),
                "in a single column, a missing value looks the same: if it is one, fill it in"));
  }

  void add(const Row& row) {
    if (row.cells.size() > columns_.size()) {
      fail("csv-extra-cell", {},
           fmt::format("{}, row {}, column {}: {} lies beyond the {} column{} of the table", file_, row.line,
                       row.cells.size(), quoted(row.cells.back()), columns_.size(),
                       columns_.size() == 1 ? "" : "s"),
           "give each column a name, and put quotes around a cell that holds the separator");
    }
    for (std::size_t k = 0; k < columns_.size(); ++k) columns_[k].add(row.cell(k), row.line);
    widest_ = std::max(widest_, row.cells.size());
    table_.lines.push_back(row.line);
  }

  // The mark that the columns prove, unless they differ.
  std::optional<char> file_mark() const {
    std::optional<char> mark;
    for (const ColumnReader& column : columns_) {
      if (!column.proven_mark()) continue;
      if (mark && mark != column.proven_mark()) return {};
      mark = column.proven_mark();
    }
    return mark;
  }

  void finish_columns() {
    // A separator at the end of each row makes no column.
    while (columns_.size() > widest_ && (!table_.has_names || is_unnamed_[columns_.size() - 1]))
      columns_.pop_back();
    const std::optional<char> mark = file_mark();
    std::vector<Column>& columns = table_.columns;
    for (ColumnReader& column : columns_) columns.push_back(std::move(column).finish(mark, separator_));
    if (table_.has_names) refuse_repeated_names();

    const auto has_values = [](const Column& column) { return !column.problem; };
    const auto is_damaged = [](const Column& column) { return column.problem && !column.is_text; };
    const bool is_usable = std::any_of(columns.begin(), columns.end(), has_values);
    if (table_.has_names && is_usable) return;
    auto culprit = std::find_if(columns.begin(), columns.end(), is_damaged);
    if (!is_usable && culprit == columns.end()) culprit = columns.begin();
    if (columns.empty()) refuse_no_numbers();
    if (culprit != columns.end()) throw Failure(culprit->problem.value_or(Diagnostic()));

    std::vector<std::string> labels;
    for (const Column& column : columns) {
      if (column.is_text) labels.push_back(column.label);
    }
    if (std::erase_if(columns, is_text) == 0) return;
    table_.warnings.push_back(
        warning("csv-column-left-out", {},
                fmt::format("{}: the matrix leaves out the columns that hold no numbers: {}", file_,
                            fmt::join(labels, ", ")),
                "with a row of names above the data, columns are read by name"));
  }

  static bool is_text(const Column& column) { return column.is_text; }

  void refuse_repeated_names() {
    std::map<std::string, std::size_t> first_with_name;
    std::vector<Column> kept;
    std::vector<std::size_t> positions;
    for (std::size_t k = 0; k < table_.columns.size(); ++k) {
      const auto [first, is_new] = first_with_name.try_emplace(table_.columns[k].name, kept.size());
      if (is_new) {
        kept.push_back(std::move(table_.columns[k]));
        positions.push_back(k);
        continue;
      }
      Column& column = kept[first->second];
      column.values = {};
      column.problem = warning("csv-repeated-name", {},
                               fmt::format("{}: columns {} and {} are both called {}", file_,
                                           positions[first->second] + 1, k + 1, column.label),
                               "rename one of them");
      column.problem->severity = Severity::Error;
    }
    table_.columns = std::move(kept);
  }

  std::string_view text_;
  std::string_view file_;
  std::optional<char> mark_;
  char separator_;
  std::vector<ColumnReader> columns_;
  std::vector<bool> is_unnamed_;
  std::size_t widest_ = 0;
  int left_out_ = 0;
  bool has_reported_blank_ = false;
  Table table_;
};

}  // namespace

Table read_table(std::string_view text, std::string_view file, std::optional<char> decimal_mark) {
  if (text.starts_with("PK\3\4")) {
    fail("csv-not-text", {}, fmt::format("{} is a workbook or an archive, and not text", file),
         "save the sheet as CSV");
  }
  // Blank rows count for half, so that a file with one after each row is within the limit too.
  const auto lines = static_cast<std::size_t>(std::count(text.begin(), text.end(), '\n'));
  if (lines > 2 * kMostRows + 2) refuse_size(file, lines);
  return TableReader(text, file, decimal_mark).read();
}

}  // namespace qmod::csv
