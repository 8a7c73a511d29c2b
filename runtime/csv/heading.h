// What stands above the data: titles, details of the export, the names of the columns, their units.
#pragma once

#include <optional>
#include <vector>

#include "runtime/csv/rows.h"

namespace qmod::csv {

// Indices into the opening rows.
struct Heading {
  std::optional<int> names;
  int first_data = 0;         // their number, if none holds data
  std::vector<int> doubtful;  // left out, though they hold a number or stand below the names
};

Heading find_heading(const std::vector<Row>& rows);

}  // namespace qmod::csv
