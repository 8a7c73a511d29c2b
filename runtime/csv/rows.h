// Splits text into rows of cells.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace qmod::csv {

inline constexpr char kNoSeparator = '\n';  // a single column
inline constexpr char kSpaces = ' ';        // any run of spaces and tabs
inline constexpr int kMostColumns = 10'000;

struct Row {
  int line = 0;
  std::size_t offset = 0;               // where it starts in the text
  std::vector<std::string_view> cells;  // trimmed and unquoted, without the empty ones at the end
  int width = 0;                        // with them; past kMostColumns, no more are kept
  bool has_quotes = false;
  bool has_open_quote = false;  // the last cell's quote is never closed

  bool is_blank() const { return cells.empty(); }
  std::string_view cell(std::size_t column) const { return column < cells.size() ? cells[column] : ""; }
};

class RowReader {
 public:
  // The text has "\n" line ends, and must outlive the rows.
  RowReader(std::string_view text, char separator, std::size_t offset = 0, int line = 1)
      : text_(text), separator_(separator), offset_(offset), line_(line) {}

  // False at the end of the text.
  bool read(Row& row);

 private:
  bool ends_cell(std::size_t offset) const;
  std::size_t after_padding(std::size_t offset) const;
  bool read_quoted(Row& row, std::string_view& cell);

  std::string_view text_;
  char separator_;
  std::size_t offset_;
  int line_;
};

// Without the spaces of any kind, and the invisible marks, at its ends.
std::string_view trimmed(std::string_view text);

// A cell as one line of printable text: single spaces, single quotes, no control characters.
std::string plain_text(std::string_view cell);

// As plain_text, in quotes, and cut short if it is long.
std::string quoted(std::string_view cell);

}  // namespace qmod::csv
