// What ends an attempt to bring a model to the Laplace route.
#pragma once

#include <exception>
#include <optional>
#include <string>
#include <utility>

#include "runtime/base/ir/diagnostic.h"

namespace qmod::regimes {

class Obstacle : public std::exception {
 public:
  explicit Obstacle(std::string reason, std::optional<Place> of_measure = {})
      : reason_(std::move(reason)), place_(of_measure) {}
  const char* what() const noexcept override { return reason_.c_str(); }
  Place place_or(const Place& other) const { return place_.value_or(other); }

 private:
  std::string reason_;
  std::optional<Place> place_;
};

// The attempt could succeed, but another way is known to be cheaper.
class TooDear : public std::exception {};

// A solve holds some fifty complex blocks, which at this size fill 3 GB.
inline constexpr int kMostPhases = 2000;
// Of those with rates or values of their own. This many take a few seconds with one phase.
inline constexpr int kMostLevels = 20'000;

// The sizes beyond which an attempt is TooDear.
struct Allowance {
  double phases = 0;
  double levels = 0;
};

}  // namespace qmod::regimes
