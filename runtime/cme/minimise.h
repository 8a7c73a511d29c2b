#pragma once

#include <functional>
#include <vector>

namespace qmod::cme {

struct Minimum {
  std::vector<double> point;
  double value = 0;
};

// A local minimum of a smooth function, without derivatives. `steps` gives each coordinate's scale:
// the search strays at most kReach steps, and ends when it moves by less than `tolerance` steps.
inline constexpr double kReach = 20;
Minimum minimise(const std::function<double(const std::vector<double>&)>& function,
                 const std::vector<double>& start, const std::vector<double>& steps, double tolerance);

}  // namespace qmod::cme
