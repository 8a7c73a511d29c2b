// Reads a table of numbers as a spreadsheet or a program saved it.
#pragma once

#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "runtime/csv/column.h"

namespace qmod::csv {

inline constexpr std::size_t kMostBytes = 250'000'000;
inline constexpr std::size_t kMostRows = 10'000'000;
inline constexpr std::size_t kMostCells = 50'000'000;

struct Table {
  bool has_names = false;
  std::vector<Column> columns;  // at least one has values; if they have no names, all do
  std::vector<int> lines;       // the row of the file that each value is from
  std::vector<Diagnostic> warnings;
};

// `text` is UTF-8 with "\n" line ends, and `file` names it in messages, which have no place.
Table read_table(std::string_view text, std::string_view file, std::optional<char> decimal_mark = {});

}  // namespace qmod::csv
