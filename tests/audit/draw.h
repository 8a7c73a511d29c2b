// Random numbers and matrices as .qmod text, the same for a seed on every platform.
#pragma once

#include <fmt/format.h>

#include <cmath>
#include <functional>
#include <random>
#include <string>

namespace qmod::audit {

class Draw {
 public:
  explicit Draw(unsigned seed) : engine_(seed) {}

  int whole(int least, int most) { return least + static_cast<int>(engine_() % (most - least + 1U)); }
  bool chance(double p) { return unit() < p; }
  // Both have four digits, so that the text is short.
  double between(double low, double high) { return rounded(low + (high - low) * unit()); }
  double scale(double low, double high) { return rounded(low * std::pow(high / low, unit())); }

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
  double unit() { return static_cast<double>(engine_()) / 0x1p32; }
  static double rounded(double x) { return std::stod(fmt::format("{:.3e}", x)); }

  std::mt19937 engine_;
};

}  // namespace qmod::audit
