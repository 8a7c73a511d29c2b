// What to draw for a report: the axes, the curves and the scales.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "runtime/output/report.h"

namespace qmod::output {

struct Curve {
  struct Point {
    double x = 0;
    double y = 0;
    double error = 0;
  };
  std::string label;
  std::vector<Point> points;    // by rising x
  std::optional<double> limit;  // the value at x = inf
};

struct Chart {
  std::string title;
  std::string x_label;
  std::string y_label;
  bool log_x = false;
  bool log_y = false;
  std::vector<Curve> curves;
};

// The key with the most values runs along x, and each combination of the others gives a curve. A few
// probabilities share a chart; other measures have one each. A table in which no key varies has none.
std::vector<Chart> charts_of(const Report& report);

}  // namespace qmod::output
