// The one source of random numbers. It is always seeded, so every run of qmod can be repeated.
#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>
#include <random>

namespace qmod {

// Seeding takes a few microseconds and a uniform draw a few nanoseconds. One thread uses it at a time.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}
  // One of many unrelated streams from the same seed, for work that is split between threads.
  Random(std::uint64_t seed, std::uint32_t stream) {
    std::seed_seq words{seed, seed >> 32U, std::uint64_t{stream}};
    engine_.seed(words);
  }

  // These draws do not depend on the standard library's version.

  // Strictly between 0 and 1: the midpoint of one of 2^52 equal cells.
  double uniform() { return (static_cast<double>(engine_() >> 12U) + 0.5) * 0x1p-52; }
  double uniform(double low, double high) { return low + (high - low) * uniform(); }
  // One of 0, ..., count - 1, for a positive count.
  int below(int count) { return static_cast<int>(engine_() % static_cast<std::uint64_t>(count)); }
  // Infinite at rate 0.
  double exponential(double rate = 1) { return -std::log(uniform()) / rate; }
  // Standard normal, by Box and Muller's method.
  double normal() {
    const double radius = std::sqrt(2 * exponential());
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

  // These use the standard library's algorithms, so another library may give other draws.

  // Standard normal, for inner loops: libstdc++ makes two draws from one logarithm and no cosine.
  double fast_normal() { return normal_(engine_); }
  // Gamma with scale 1.
  double gamma(double shape) { return std::gamma_distribution<double>(shape)(engine_); }

 private:
  std::mt19937_64 engine_;
  std::normal_distribution<double> normal_;
};

}  // namespace qmod
