// Running gnuplot.
#pragma once

#include <string>

namespace qmod::output {

// Fails if gnuplot is not installed.
void check_gnuplot();

// What gnuplot writes to its standard output for this script. No shell takes part.
std::string run_gnuplot(const std::string& script);

}  // namespace qmod::output
