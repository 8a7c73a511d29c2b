#pragma once

#include <string_view>
#include <vector>

#include "runtime/csv/rows.h"

namespace qmod::csv {

// The first rows that are not blank: enough to tell the file's shape from.
std::vector<Row> opening_rows(std::string_view text, char separator);

// The most common width among rows that hold a digit.
int usual_width(const std::vector<Row>& rows);

// The separator that a first line such as `sep=;` names, or else the one that best cuts the rows into
// numbers.
char find_separator(std::string_view text, bool has_decimal_commas);

}  // namespace qmod::csv
