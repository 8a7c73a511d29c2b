#include "runtime/simulation/conditions.h"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace qmod::simulation {

Region::Region(const std::vector<ir::Piece>& pieces) {
  for (const ir::Piece& piece : pieces) {
    if (piece.coefficients.empty()) continue;
    Strip strip{piece.low.to_double(), piece.high.to_double(), piece.low_closed, piece.high_closed};
    for (const Number& truth : piece.coefficients.front()) strip.phases.push_back(truth.is_zero() ? 0 : 1);
    strips_.push_back(std::move(strip));
  }
}

bool Region::is_entered(double level, int phase, Heading heading) const {
  return std::ranges::any_of(strips_, [&](const Strip& strip) {
    const bool has_inside = strip.low < strip.high;
    return strip.has(phase) &&
           (level == strip.low ? strip.low_closed || (heading.rises && has_inside) : level > strip.low) &&
           (level == strip.high ? strip.high_closed || (heading.falls && has_inside) : level < strip.high);
  });
}

double Region::edge_below(double level, int phase) const {
  double edge = -kInfinity;
  for (const Strip& strip : strips_) {
    if (strip.has(phase) && strip.high < level) edge = std::max(edge, strip.high);
  }
  return edge;
}

double Region::edge_above(double level, int phase) const {
  double edge = kInfinity;
  for (const Strip& strip : strips_) {
    if (strip.has(phase) && strip.low > level) edge = std::min(edge, strip.low);
  }
  return edge;
}

bool operator<(const Region& a, const Region& b) {
  const auto key = [](const Region::Strip& strip) {
    return std::tie(strip.low, strip.high, strip.low_closed, strip.high_closed, strip.phases);
  };
  return std::ranges::lexicographical_compare(a.strips_, b.strips_, {}, key, key);
}

void Conditions::restart() {
  times_.assign(regions_.size(), kInfinity);
  unmet_.resize(regions_.size());
  std::iota(unmet_.begin(), unmet_.end(), 0);
}

bool Conditions::arrive(double level, int phase, Heading heading, double time) {
  for (const int condition : unmet_) {
    if (regions_[condition].is_entered(level, phase, heading)) times_[condition] = time;
  }
  return std::erase_if(unmet_, [this](int condition) { return times_[condition] < kInfinity; }) > 0;
}

bool Conditions::any_unmet_holds(double level, int phase) const {
  return std::ranges::any_of(unmet_,
                             [&](int condition) { return regions_[condition].is_entered(level, phase, {}); });
}

double Conditions::below(double level, int phase) const {
  double edge = -kInfinity;
  for (const int condition : unmet_) edge = std::max(edge, regions_[condition].edge_below(level, phase));
  return edge;
}

double Conditions::above(double level, int phase) const {
  double edge = kInfinity;
  for (const int condition : unmet_) edge = std::min(edge, regions_[condition].edge_above(level, phase));
  return edge;
}

}  // namespace qmod::simulation
