// Random numbers and matrices as .qmod text, the same for a seed on every platform.
#pragma once

#include <fmt/format.h>

#include <cmath>
#include <functional>
#include <initializer_list>
#include <string>

#include "runtime/base/support/random.h"

namespace qmod::audit {

// The order in which a call's arguments are evaluated depends on the compiler, so no call holds two draws.
class Draw {
 public:
  explicit Draw(std::uint64_t seed, std::uint32_t stream = 0) : random_(seed, stream) {}

  int whole(int least, int most) { return least + random_.below(most - least + 1); }
  bool chance(double p) { return random_.uniform() < p; }
  int sign() { return chance(0.5) ? 1 : -1; }
  // Uniform, and uniform in the logarithm. Both have four digits, so that the text is short.
  double between(double low, double high) { return rounded(random_.uniform(low, high)); }
  double scale(double low, double high) { return rounded(low * std::pow(high / low, random_.uniform())); }
  double signed_scale(double low, double high) {
    const double size = scale(low, high);
    return sign() * size;
  }
  int whole_scale(double low, double high) { return static_cast<int>(scale(low, high)); }
  template <class T>
  T one_of(std::initializer_list<T> choices) {
    return choices.begin()[random_.below(static_cast<int>(choices.size()))];
  }

  static double rounded(double x, int digits = 4) { return std::stod(fmt::format("{:.{}e}", x, digits - 1)); }

  static std::string matrix(int rows, int cols, const std::function<double(int, int)>& entry) {
    std::string text = "[";
    for (int i = 0; i < rows; ++i) {
      for (int j = 0; j < cols; ++j)
        text += fmt::format("{}{}", j > 0 ? ", " : i > 0 ? "; " : "", entry(i, j));
    }
    return text + "]";
  }

  // Rates within a factor `spread` of 1, of which a share `density` is not zero.
  std::string rates(int rows, int cols, double spread, double density, bool has_diagonal = true) {
    return matrix(rows, cols, [&](int i, int j) {
      return (has_diagonal || i != j) && chance(density) ? scale(1 / spread, spread) : 0;
    });
  }

 private:
  Random random_;
};

}  // namespace qmod::audit
