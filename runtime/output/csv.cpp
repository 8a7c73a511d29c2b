// All results share one header, so that any CSV reader takes the file. A cell that does not apply is empty.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "runtime/output/writers.h"

namespace qmod::output {
namespace {

// Spreadsheets run a cell that starts with one of = + - @, unless an apostrophe comes first.
std::string text_cell(std::string text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first != std::string::npos && std::string_view("=+-@").find(text[first]) != std::string_view::npos)
    text.insert(0, "'");
  if (text.find_first_of(",;\"\t\r\n") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

class Sheet {
 public:
  // The columns stand in this order.
  enum class Role { Result, Key, Value, Error };

  int column(Role role, const std::string& name) {
    const auto [found, added] = indices_.try_emplace({role, name}, static_cast<int>(columns_.size()));
    if (added) columns_.emplace_back(role, name);
    return found->second;
  }

  std::size_t rows() const { return rows_.size(); }

  void set(std::size_t row, int column, std::string cell) {
    if (row >= rows_.size()) rows_.resize(row + 1);
    if (static_cast<std::size_t>(column) >= rows_[row].size()) rows_[row].resize(columns_.size());
    rows_[row][column] = std::move(cell);
  }

  std::string to_text() {
    std::vector<int> order(columns_.size());
    for (std::size_t c = 0; c < order.size(); ++c) order[c] = static_cast<int>(c);
    // An error figure stays beside its value.
    std::ranges::stable_sort(order, {}, [&](int c) { return std::min(columns_[c].first, Role::Value); });
    std::string out;
    const auto write_line = [&](std::vector<std::string>& cells) {
      cells.resize(order.size());
      for (const int c : order) out.append(cells[c]).push_back(c == order.back() ? '\n' : ',');
    };
    std::vector<std::string> header = headings(order);
    write_line(header);
    for (std::vector<std::string>& row : rows_) write_line(row);
    return out;
  }

 private:
  // A name that is taken gains underscores.
  std::vector<std::string> headings(const std::vector<int>& order) const {
    std::vector<std::string> names(order.size());
    std::map<std::string, bool> taken;
    for (const int c : order) {
      std::string name = columns_[c].second + (columns_[c].first == Role::Error ? "_error" : "");
      while (std::exchange(taken[name], true)) name += '_';
      names[c] = text_cell(name);
    }
    return names;
  }

  std::vector<std::pair<Role, std::string>> columns_;
  std::map<std::pair<Role, std::string>, int> indices_;
  std::vector<std::vector<std::string>> rows_;
};

using Role = Sheet::Role;

void add(Sheet& sheet, const Table& table) {
  std::vector<int> columns;
  columns.reserve(table.keys.size() + 2 * table.columns.size());
  for (const std::string& key : table.keys) columns.push_back(sheet.column(Role::Key, key));
  for (const std::string& name : table.columns) {
    columns.push_back(sheet.column(Role::Value, name));
    columns.push_back(sheet.column(Role::Error, name));
  }
  for (const Table::Row& row : table.rows) {
    const std::size_t line = sheet.rows();
    auto column = columns.begin();
    for (const Number& key : row.at) sheet.set(line, *column++, key.to_string());
    for (const Cell& cell : row.cells) {
      sheet.set(line, *column++, cell.estimate.value.to_string());
      sheet.set(line, *column++, cell.estimate.error.to_string());
    }
  }
}

// A vector runs down its column, a matrix takes the columns NAME_1, NAME_2, ... and a record a column
// for each field.
void add(Sheet& sheet, Role role, std::size_t line, const std::string& name, const Datum& datum) {
  const std::string heading = name.empty() ? "value" : name;
  switch (datum.kind) {
    case Datum::Kind::Number:
      return sheet.set(line, sheet.column(role, heading), datum.number.to_string());
    case Datum::Kind::Text:
      return sheet.set(line, sheet.column(role, heading), text_cell(datum.text));
    case Datum::Kind::Record:
      for (std::size_t k = 0; k < datum.items.size(); ++k)
        add(sheet, role, line, name.empty() ? datum.fields[k] : name + "." + datum.fields[k], datum.items[k]);
      return;
    case Datum::Kind::List:
      for (const Datum& item : datum.items) {
        if (item.kind == Datum::Kind::List) {
          for (std::size_t j = 0; j < item.items.size(); ++j)
            add(sheet, role, line, fmt::format("{}_{}", heading, j + 1), item.items[j]);
        } else {
          add(sheet, role, line, name, item);
        }
        ++line;
      }
  }
}

void add(Sheet& sheet, const Printout& printout) {
  for (const Printout::Row& row : printout.rows) {
    const std::size_t first = sheet.rows();
    add(sheet, Role::Value, first, "", row.datum);
    if (row.errors) add(sheet, Role::Error, first, "", *row.errors);
    for (std::size_t k = 0; k < printout.keys.size(); ++k) {
      const int column = sheet.column(Role::Key, printout.keys[k]);
      for (std::size_t line = first; line < sheet.rows(); ++line)
        sheet.set(line, column, row.at[k].to_string());
    }
  }
}

}  // namespace

std::string to_csv(const Report& report) {
  Sheet sheet;
  for (const Result& result : report.results) {
    std::visit(
        [&](const auto& one) {
          const std::size_t first = sheet.rows();
          add(sheet, one);
          if (report.results.size() == 1) return;
          const int column = sheet.column(Role::Result, "result");
          const std::string name = text_cell(one.name);
          for (std::size_t line = first; line < sheet.rows(); ++line) sheet.set(line, column, name);
        },
        result);
  }
  return sheet.to_text();
}

}  // namespace qmod::output
