#include <algorithm>

#include "runtime/output/digits.h"
#include "runtime/output/writers.h"

namespace qmod::output {
namespace {

constexpr std::string_view kBold = "\033[1m";
constexpr std::string_view kFaint = "\033[2m";

std::string styled(const std::string& text, std::string_view style, bool colour) {
  return colour ? std::string(style) + text + "\033[0m" : text;
}

// In characters: the continuation bytes of UTF-8 do not count.
int width_of(std::string_view text) {
  return static_cast<int>(std::ranges::count_if(text, [](char c) { return (c & 0xC0) != 0x80; }));
}

// Values that line up on their decimal points, and their error figures.
class Column {
 public:
  explicit Column(std::string heading) : heading_(std::move(heading)) {}

  void add(ShownCell cell) {
    const int whole = whole_width(cell.value);
    whole_ = std::max(whole_, whole);
    fraction_ = std::max(fraction_, width_of(cell.value) - whole);
    if (!cell.figure.empty()) {
      cell.figure.insert(0, " ± ");
      figure_ = std::max(figure_, width_of(cell.figure));
    }
    cells_.push_back(std::move(cell));
  }

  void write_heading(std::string& out, bool colour) const {
    out += styled(heading_, kBold, colour);
    out.append(width() - width_of(heading_), ' ');
  }

  void write_cell(std::string& out, std::size_t row, bool colour) const {
    const auto& [value, figure] = cells_[row];
    const int indent = whole_ - whole_width(value);
    out.append(indent, ' ').append(value).append(whole_ + fraction_ - indent - width_of(value), ' ');
    if (!figure.empty()) out += styled(figure, kFaint, colour);
    out.append(width() - whole_ - fraction_ - width_of(figure), ' ');
  }

 private:
  static int whole_width(std::string_view value) {
    return value.starts_with('<') ? 1 : width_of(value.substr(0, value.find_first_of(".e")));
  }
  int width() const { return std::max(width_of(heading_), whole_ + fraction_ + figure_); }

  std::string heading_;
  std::vector<ShownCell> cells_;
  int whole_ = 0;
  int fraction_ = 0;
  int figure_ = 0;
};

std::string lay_out(const std::vector<Column>& columns, std::size_t rows, bool colour) {
  std::string out;
  for (std::size_t line = 0; line <= rows; ++line) {
    for (const Column& column : columns) {
      out += &column == columns.data() ? "  " : "   ";
      if (line == 0) {
        column.write_heading(out, colour);
      } else {
        column.write_cell(out, line - 1, colour);
      }
    }
    out.erase(out.find_last_not_of(' ') + 1);
    out += '\n';
  }
  return out;
}

template <class Rows>
std::vector<Column> key_columns(const std::vector<std::string>& keys, const Rows& rows) {
  std::vector<Column> columns(keys.begin(), keys.end());
  for (const auto& row : rows) {
    for (std::size_t k = 0; k < keys.size(); ++k) columns[k].add({show_number(row.at[k]), ""});
  }
  return columns;
}

std::string write(const Table& table, bool colour) {
  std::vector<Column> columns = key_columns(table.keys, table.rows);
  for (std::size_t c = 0; c < table.columns.size(); ++c) {
    Column& column = columns.emplace_back(table.columns[c]);
    for (const Table::Row& row : table.rows) column.add(show_cell(row.cells[c], row.tolerance));
  }
  std::string out = styled(table.name, kBold, colour) + "\n" + lay_out(columns, table.rows.size(), colour);
  const auto has_bound = [](const Table::Row& row) { return std::ranges::any_of(row.cells, is_bound); };
  if (std::ranges::any_of(table.rows, has_bound))
    out += "  " +
           styled("(< marks a probability below its error figure: " + table.advice + ")", kFaint, colour) +
           "\n";
  return out;
}

std::string write(const Printout& printout, bool colour) {
  const auto is_scalar = [](const Printout::Row& row) { return row.datum.kind == Datum::Kind::Number; };
  if (!printout.keys.empty() && std::ranges::all_of(printout.rows, is_scalar)) {
    std::vector<Column> columns = key_columns(printout.keys, printout.rows);
    Column& values = columns.emplace_back(printout.name);
    for (const Printout::Row& row : printout.rows) values.add({row.text, ""});
    return lay_out(columns, printout.rows.size(), colour);
  }
  std::string out;
  for (const Printout::Row& row : printout.rows) {
    if (!printout.keys.empty())
      out += styled("# " + show_point(printout.keys, row.at), kFaint, colour) + "\n";
    if (printout.labelled) {
      out += styled(printout.name, kBold, colour);
      out += row.text.find('\n') == std::string::npos ? " = " : " =\n";
    }
    out += row.text + "\n";
  }
  return out;
}

}  // namespace

std::string to_table(const Report& report, bool colour) {
  std::string out;
  bool after_block = false;
  for (const Result& result : report.results) {
    const std::string text = std::visit([&](const auto& one) { return write(one, colour); }, result);
    const bool block = std::ranges::count(text, '\n') > 1;
    if (!out.empty() && (block || after_block)) out += '\n';
    out += text;
    after_block = block;
  }
  return out;
}

}  // namespace qmod::output
