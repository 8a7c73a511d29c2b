// The numbers that a route starts from.
//
// A solver's figure allows for inputs that are off in their last bits. A model's own arithmetic can be off
// by far more: in doubles, 1 - 0.999999999 has seven right digits. So a query is evaluated again with spare
// bits, and each input is then rounded once. Levels and the coefficients of polynomials in the level are not
// rounded at all, because only their differences matter and those may be tiny beside the levels themselves.
#pragma once

#include "runtime/base/ir/query.h"

namespace qmod::route {

// The precision at which to evaluate this query, for solving it with `bits`.
int input_bits(const ir::Query& query, int bits);

// Rounds the rates, times, probabilities and constants to the working precision. What was shared between
// rows or regimes stays shared.
ir::Query with_rounded_inputs(ir::Query query);

// The piece's coefficients as those of powers of (level - origin), rounded to the working precision.
std::vector<ir::Vector> centred_coefficients(const ir::Piece& piece, const Number& origin);

}  // namespace qmod::route
