// Turns the cells of one column into numbers, and remembers the first that is none.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "runtime/base/ir/diagnostic.h"
#include "runtime/base/linalg/number.h"

namespace qmod::csv {

struct Column {
  std::string name;
  std::string label;  // for messages: the name in quotes, or the column's number
  std::vector<Number> values;
  std::optional<Diagnostic> problem;  // why it has no values
  bool is_text = false;               // not one cell is a number
};

class ColumnReader {
 public:
  // `mark` is the decimal mark, where the user has named it.
  ColumnReader(std::string_view file, std::string name, std::string label, std::optional<char> mark);

  void add(std::string_view cell, int line);
  // The decimal mark that the cells so far prove, if they are all numbers.
  std::optional<char> proven_mark() const { return column_.problem ? std::nullopt : mark_; }
  // Settles cells such as 1.234: by the column's own mark, else by `file_mark`, else by what is usual with
  // this separator.
  Column finish(std::optional<char> file_mark, char separator) &&;

 private:
  struct Cell {
    std::string_view text;
    int line = 0;
    std::size_t index = 0;
  };

  std::string where(int line) const;
  void read(const Cell& cell);
  Number value(const std::string& literal, const Cell& cell) const;

  std::string_view file_;
  Column column_;
  std::optional<char> mark_;
  std::optional<Cell> proof_;  // the cell that showed the mark
  std::vector<Cell> undecided_;
};

}  // namespace qmod::csv
