// Pictures of a report, drawn by gnuplot.
#pragma once

#include <string>

#include "runtime/output/report.h"

namespace qmod::output {

// Whether the name ends in .svg, .png or .pdf.
bool is_picture_name(const std::string& path);

[[noreturn]] void fail_nothing_to_plot();

// Draws every chart of the report into one picture, in the format that the name asks for.
void plot_to_file(const Report& report, const std::string& path);

// The same charts in characters, one below the other.
std::string plot_to_text(const Report& report, int columns, int lines, bool colour);

}  // namespace qmod::output
