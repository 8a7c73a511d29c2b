// Numbers for people to read.
#pragma once

#include <span>
#include <string>

#include "runtime/output/report.h"

namespace qmod::output {

struct ShownCell {
  std::string value;   // "0.8005439", "< 1e-9", "inf", or "?" if nothing is known
  std::string figure;  // covers the error of `value` as written; empty for a bound or an exact value
};

// Keeps the digits that are right: the last one is off by at most one unit. Digits far beyond the
// tolerance are left out too. A sampled value goes on to the first digit of its figure, as is usual there.
ShownCell show_cell(const Cell& cell, double tolerance);

// Whether the cell is a probability that its error figure swamps, so that only a bound is known.
bool is_bound(const Cell& cell);

// A number that has no error figure, short of its rounding noise: 0.3 for 0.30000000000000004.
std::string show_number(const Number& value, int digits = 15);

// "lambda = 0.5, c = 3"
std::string show_point(std::span<const std::string> keys, std::span<const Number> values);

}  // namespace qmod::output
