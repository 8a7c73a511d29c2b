#include "runtime/fitting/arrivals.h"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/base/ir/diagnostic.h"
#include "runtime/base/linalg/dense.h"

namespace qmod::fitting {
namespace {

Matrix<Number> rates_of(const Arrivals& model) {
  return model.generator.map([](double rate) { return Number(rate); });
}

}  // namespace

Arrivals Arrivals::restricted_to(const std::vector<int>& kept) const {
  const int n = static_cast<int>(kept.size());
  Arrivals result{Matrix<double>(n, n), {}, {}};
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) result.generator(i, j) = generator(kept[i], kept[j]);
    result.drift.push_back(drift[kept[i]]);
    result.variance.push_back(variance[kept[i]]);
  }
  return result;
}

double Arrivals::fastest_rate() const {
  double fastest = 0;
  for (int i = 0; i < phases(); ++i) fastest = std::max(fastest, -generator(i, i));
  return fastest;
}

std::vector<int> recurrent_phases(const Arrivals& model) {
  const std::vector<std::vector<int>> classes = closed_classes(rates_of(model));
  if (classes.size() > 1) {
    fail("reducible-chain", {},
         fmt::format("these arrivals have no single stationary phase to start in: phases {} and {} never "
                     "reach each other",
                     classes[0][0] + 1, classes[1][0] + 1),
         "give the generator a rate that leads from one to the other");
  }
  return classes[0];
}

std::vector<double> stationary_phase(const Arrivals& model) {
  const PrecisionScope precision(kDoubleBits);
  std::vector<double> result;
  for (const Number& mass : stationary_vector(rates_of(model), recurrent_phases(model))) {
    result.push_back(mass.to_double());
  }
  return result;
}

void fill_diagonal(Matrix<double>& generator) {
  for (int i = 0; i < generator.rows(); ++i) {
    double diagonal = 0;
    for (int j = 0; j < generator.cols(); ++j) diagonal -= i == j ? 0 : generator(i, j);
    generator(i, i) = diagonal;
  }
}

}  // namespace qmod::fitting
