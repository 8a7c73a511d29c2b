// The fast path for pasted data: runs of plain numbers in a matrix go round the lexer and the parser.
#pragma once

#include <optional>
#include <string_view>

#include "runtime/base/ir/diagnostic.h"
#include "runtime/base/linalg/matrix.h"
#include "runtime/base/linalg/number.h"

namespace qmod {

// Where a run of numbers that starts at `offset` ends, if it is long enough to matter. It is either part of
// one row or, only from the start of a row, some whole rows of equal length.
std::optional<std::size_t> find_number_run(std::string_view text, std::size_t offset, bool at_row_start);

// The numbers of such a run, or a lone number less any `i`, at the working precision. `place` is that of the
// text.
Matrix<Number> read_numbers(std::string_view text, Place place);

}  // namespace qmod
