// Seeded random numbers. The standard library's distributions differ between its versions; these do not.
#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>
#include <random>

namespace qmod::fitting {

class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  // Strictly between 0 and 1.
  double uniform() { return (static_cast<double>(engine_() >> 12) + 0.5) * 0x1p-52; }
  double exponential() { return -std::log(uniform()); }
  // By Box and Muller's method.
  double normal() {
    const double radius = std::sqrt(2 * exponential());
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace qmod::fitting
