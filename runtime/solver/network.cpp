#include "runtime/solver/network.h"

#include <map>
#include <numeric>
#include <set>

#include "runtime/base/support/check.h"

namespace qmod::solver {
namespace {

// Converts each shared matrix once for each order of its phases.
template <class T>
class Converter {
 public:
  SharedMatrix<T> operator()(const ir::Rates& rates, const std::vector<int>& order = {}) {
    SharedMatrix<T>& known = converted_[{rates.get(), order}];
    if (known) return known;
    Matrix<T> result(rates->rows(), rates->cols());
    for (int i = 0; i < result.rows(); ++i) {
      for (int j = 0; j < result.cols(); ++j) {
        result(i, j) = scalar<T>(order.empty() ? (*rates)(i, j) : (*rates)(order[i], order[j]));
      }
    }
    return known = std::make_shared<const Matrix<T>>(std::move(result));
  }

 private:
  std::map<std::pair<const void*, std::vector<int>>, SharedMatrix<T>> converted_;
};

template <class T>
void describe(const ir::Qbd& qbd, Network<T>& network) {
  Converter<T> convert;
  for (std::size_t k = 0; k < qbd.regimes.size(); ++k) {
    const ir::QbdRegime& source = qbd.regimes[k];
    Regime<T>& regime = network.regimes.emplace_back();
    regime.lanes.both = source.up->rows();
    regime.phases.resize(std::max(source.up->rows(), source.up->cols()));
    std::iota(regime.phases.begin(), regime.phases.end(), 0);
    regime.local = convert(source.local);
    regime.up = convert(source.up);
    regime.down = convert(source.down);
    if (k == 0) continue;
    const ir::QbdRegime& below = qbd.regimes[k - 1];
    regime.repeats_previous =
        below.up == source.up && below.local == source.local && below.down == source.down;
  }
  for (const ir::QbdBoundary& source : qbd.boundaries) {
    network.boundaries.push_back({convert(source.local), {}});
    network.boundaries.back().ways.assign(source.local->rows(), {.stays = true, .up = true, .down = true});
  }
}

template <class T>
Regime<T> describe(const ir::FluidRegime& source, Converter<T>& convert) {
  enum Kind { Rising, Both, Falling, Still };
  const auto kind = [&](int i) {
    if (source.variance[i] > 0) return Both;
    return source.drift[i] > 0 ? Rising : source.drift[i] < 0 ? Falling : Still;
  };
  Regime<T> regime;
  int counts[4] = {};
  for (const Kind wanted : {Rising, Both, Falling, Still}) {
    for (int i = 0; i < source.generator->rows(); ++i) {
      if (kind(i) != wanted) continue;
      ++counts[wanted];
      regime.phases.push_back(i);
      regime.drift.push_back(scalar<T>(source.drift[i]));
      regime.variance.push_back(scalar<T>(source.variance[i]));
    }
  }
  regime.lanes = {counts[Rising], counts[Both], counts[Falling]};
  regime.local = convert(source.generator, regime.phases);
  return regime;
}

template <class T>
void describe(const ir::Fluid& fluid, Network<T>& network) {
  network.is_fluid = true;
  Converter<T> convert;
  for (const ir::FluidRegime& source : fluid.regimes) {
    Regime<T> regime = describe(source, convert);
    if (!network.regimes.empty()) {
      const Regime<T>& below = network.regimes.back();
      regime.repeats_previous = below.phases == regime.phases && below.local == regime.local &&
                                below.drift == regime.drift && below.variance == regime.variance;
    }
    network.regimes.push_back(std::move(regime));
  }
  for (std::size_t k = 0; k < fluid.boundaries.size(); ++k) {
    Boundary<T> boundary{convert(fluid.boundaries[k].generator), {}};
    for (const ir::Move move : fluid.boundaries[k].moves) {
      const std::size_t i = boundary.ways.size();
      const bool up = move == ir::Move::Up || move == ir::Move::Cross;
      const bool down = move == ir::Move::Down || move == ir::Move::Cross;
      const bool diffuses =
          (up && fluid.regimes[k].variance[i] > 0) || (down && fluid.regimes[k - 1].variance[i] > 0);
      boundary.ways.push_back({move == ir::Move::Stay, up, down, diffuses});
    }
    network.boundaries.push_back(std::move(boundary));
  }
}

// The distance between two exact levels. A QBD's is whole, so it has no rounding for a skew to stand for.
template <class T>
Number distance(const Network<T>& network, const Number& low, const Number& high, int skew_sign) {
  const Number nearest = rounded(high - low);
  return network.is_fluid ? nearest * (1 + skew_sign * network.problem.skew) : nearest;
}

template <class T>
void place_points(Network<T>& network) {
  const Problem& problem = network.problem;
  std::set<std::pair<Term::Kind, int>> densities;
  for (const Reading& reading : problem.readings) {
    for (const Term& term : reading) {
      network.reads_arrivals = network.reads_arrivals || term.kind == Term::Kind::Absorbed;
      if (term.kind == Term::Kind::DensityAbove || term.kind == Term::Kind::DensityBelow) {
        densities.emplace(term.kind, term.first);
      }
    }
  }
  network.reads_densities = !densities.empty();
  const ir::Vector& levels = problem.model.levels;
  const int point_count = static_cast<int>(problem.points.size());
  int point = 0;
  for (std::size_t k = 0; k < network.regimes.size(); ++k) {
    Regime<T>& regime = network.regimes[k];
    regime.base = network.boundaries[k].height = rounded(levels[k] - problem.origin);
    regime.width = distance(network, levels[k], levels[k + 1], 1);
    regime.first_point = network.boundaries[k].point = point;
    if (densities.contains({Term::Kind::DensityAbove, point})) regime.cuts.push_back({0, point});
    for (++point; point < point_count && problem.points[point] < levels[k + 1]; ++point) {
      // Neighbours move apart or together, so that the rounding of a thin interval's length shows.
      Number offset = distance(network, levels[k], problem.points[point], point % 2 == 0 ? 1 : -1);
      if (!regime.cuts.empty()) offset = std::max(offset, regime.cuts.back().offset);
      if (network.is_fluid) offset = std::min(offset, regime.width * (1 - Number::epsilon()));
      regime.cuts.push_back({std::move(offset), point});
    }
    if (densities.contains({Term::Kind::DensityBelow, point})) regime.cuts.push_back({regime.width, point});
  }
  if (network.boundaries.size() == network.regimes.size()) return;
  network.boundaries.back().point = point;
  network.boundaries.back().height = rounded(levels.back() - problem.origin);
}

}  // namespace

template <class T>
Network<T>::Network(Problem source) : problem(std::move(source)) {
  ir::visit_regimes([this](const auto& dynamics) { describe(dynamics, *this); }, problem.model);
  problem.model.dynamics = {};  // large, and no longer needed
  check(problem.model.levels.size() == regimes.size() + 1, "a regime lies between each two levels");
  check(problem.ports.size() == boundaries.size(), "each boundary has a port");
  check(std::ranges::is_sorted(problem.points) && problem.points.size() >= boundaries.size(),
        "the points rise, and hold the boundaries");
  check(problem.weights.rows() == std::ssize(problem.clock) && problem.clock.size() == problem.leak.size(),
        "each phase has weights and a rate of killing");
  place_points(*this);

  const bool diffuses =
      is_fluid && std::ranges::any_of(regimes, [](const Regime<T>& r) { return r.lanes.both > 0; });
  std::vector<int> degrees(problem.weights.cols());
  for (const Reading& reading : problem.readings) {
    for (const Term& term : reading)
      degrees.at(term.weights) = std::max(degrees.at(term.weights), term.power);
  }
  layout = RewardLayout(degrees, diffuses);
  weights = Matrix<T>(problem.weights.rows(), layout.weight_count());
  assign(weights.view().col_range(layout.first_read(), problem.weights.cols()),
         problem.weights.map(scalar<T>));
}

#define QMOD_INSTANTIATE(T) template struct Network<T>;
QMOD_FOR_EACH_SCALAR(QMOD_INSTANTIATE)

}  // namespace qmod::solver
