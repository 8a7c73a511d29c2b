// What ends an attempt to bring a model to the Laplace route.
#pragma once

#include <exception>
#include <string>
#include <utility>

namespace qmod::regimes {

class Obstacle : public std::exception {
 public:
  explicit Obstacle(std::string reason) : reason_(std::move(reason)) {}
  const char* what() const noexcept override { return reason_.c_str(); }

 private:
  std::string reason_;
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
