// Numbers as spreadsheets write them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace qmod::csv {

// The cell as a plain decimal literal, if it is a number whose decimal mark is `mark` ('.' or ','). The other
// mark, a space or an apostrophe may stand between thousands. A minus may be typographic, may follow the
// number, or may be written as brackets.
std::optional<std::string> numeral(std::string_view cell, char mark);

// With either mark.
bool is_numeral(std::string_view cell);

// Whether the cell is one of the words that programs write for a value they lack: NaN, n/a, #DIV/0!.
bool marks_missing_value(std::string_view cell);

bool is_digit(char c);
std::string lower_case(std::string_view text);

}  // namespace qmod::csv
