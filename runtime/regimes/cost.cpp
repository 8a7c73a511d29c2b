#include "runtime/regimes/cost.h"

#include <algorithm>
#include <set>

#include "runtime/base/events/formula_index.h"
#include "runtime/base/linalg/precision.h"
#include "runtime/laplace/model_edits.h"

namespace qmod::regimes {
namespace {

using Kind = ir::Atom::Kind;

// The time of the operations on blocks of n phases: fixed + square n^2 + cube n^3.
struct Price {
  double fixed = 0;
  double square = 0;
  double cube = 0;
  double of(double n) const { return fixed + (square + cube * n) * n * n; }
};

// Of one product of two blocks, with its share of the work around it.
constexpr Price kInComplexDoubles = {2.5e-7, 6e-9, 1.6e-10};
constexpr Price kInWideReals = {3e-7, 1.2e-8, 3e-10};
constexpr Price kInMpfr = {1e-5, 1e-6, 2e-7};

constexpr double kProductsOfBoundary = 4;
constexpr double kProductsOfJoin = 7;
// The solves of a series for one time, with those that measure rounding, at the default tolerance.
constexpr double kSolvesOfSeries = 50;
constexpr double kSharedTimeRatio = 3.2;  // as in the inversion
constexpr double kSolvesOfLimit = 4;
constexpr double kRoundsOfQuantile = 3;
// In the limit, an infinite regime is doubled until its paths have turned back.
constexpr double kTypicalExcursion = 4096;

// The products of one solve for this time, at their price.
double solve_seconds(const Shape& shape, double time, const Price& price) {
  // Doubling ends beyond the levels that paths cross before they are killed, which is mostly by diffusion.
  const double moves = shape.level_rate * time;
  const double reach = std::isinf(time) ? kInfinity : 16 + 16 * std::sqrt(moves);
  double seconds = 0;
  for (const auto& [phases, width] : shape.regimes) {
    const double crossed = std::min(width, reach);
    const double doublings = std::log2(std::isinf(crossed) ? kTypicalExcursion : crossed);
    // A finite width also takes a join for each of its binary digits that is 1.
    const double joins = doublings * (std::isinf(width) ? 1 : 1.5);
    seconds += (kProductsOfBoundary + kProductsOfJoin * joins) * price.of(phases);
  }
  return seconds;
}

// Atoms with the same key share their solves.
using Targets = std::tuple<bool, Number, Number, int, int>;

Targets targets_of(const ir::Atom& atom, events::FormulaIndex& index) {
  if (atom.concerns_level()) return {};
  const auto spelt = [&](const std::optional<ir::StateFunction>& condition) {
    return condition ? index.number_of(events::formula_of(*condition)) : -1;
  };
  return {true, atom.level, atom.rival, spelt(atom.condition), spelt(atom.rival_condition)};
}

// Some solves, which all look about this far in time.
struct Work {
  double time = 0;
  double solves = 0;
};

void add_series(const std::set<double>& times, double rounds, std::vector<Work>& work) {
  for (auto first = times.begin(); first != times.end();) {
    const auto end = times.upper_bound(kSharedTimeRatio * *first);
    const double last = *std::prev(end);
    const bool is_direct = std::isinf(last) || last == 0;
    work.push_back(
        {last, rounds * (is_direct ? kSolvesOfLimit : kSolvesOfSeries * std::pow(last / *first, 0.6))});
    first = end;
  }
}

std::vector<Work> work_for(std::span<const ir::Atom* const> atoms) {
  // The time of a hit is not known beforehand, and matters only through a logarithm.
  constexpr double kTypicalHit = 100;
  constexpr double kSeriesOfHitQuantile = 6;
  events::FormulaIndex index;
  std::map<Targets, std::set<double>> times;
  std::set<double> quantile_times;
  std::set<Targets> searches;
  std::set<Targets> second_moments;
  for (const ir::Atom* atom : atoms) {
    const double time = atom->time.value.to_double();
    if (atom->kind == Kind::LevelQuantile) {
      quantile_times.insert(time);
      continue;
    }
    const Targets targets = targets_of(*atom, index);
    const bool is_limit =
        atom->kind == Kind::HitBefore || atom->kind == Kind::HitMoment || atom->kind == Kind::HitQuantile;
    times[targets].insert(is_limit ? kInfinity : time);
    if (atom->kind == Kind::HitQuantile) searches.insert(targets);
    if (atom->kind == Kind::HitMoment && atom->order == 2) second_moments.insert(targets);
  }
  std::vector<Work> work;
  for (const auto& [targets, some] : times) add_series(some, 1, work);
  add_series(quantile_times, kRoundsOfQuantile, work);
  work.push_back(
      {kTypicalHit, static_cast<double>(searches.size()) * kSeriesOfHitQuantile * kSolvesOfSeries});
  // Two stages double the phases.
  work.push_back({kInfinity, static_cast<double>(second_moments.size()) * 5 * kSolvesOfLimit});
  return work;
}

double seconds_for(const Shape& shape, const std::vector<Work>& work, double tolerance) {
  const bool in_doubles = first_bits(tolerance) == kDoubleBits;
  // The terms of a series grow with the digits.
  const double length = std::max(0.5, std::log(tolerance) / std::log(ir::kDefaultTolerance));
  double seconds = 0;
  for (const auto& [time, solves] : work) {
    if (solves == 0) continue;
    const bool is_limit = std::isinf(time);
    const Price& price = !in_doubles ? kInMpfr : is_limit ? kInWideReals : kInComplexDoubles;
    seconds += solves * (is_limit ? 1 : length) * solve_seconds(shape, time, price);
  }
  return seconds;
}

}  // namespace

Shape shape_of(const Layout& chain) {
  Shape shape;
  for (const Zone& zone : chain.zones) {
    const double phases = static_cast<double>(zone.phases.size());
    shape.regimes.push_back({phases, zone.levels.last - zone.levels.first + 1});
    double moving = 0;
    for (const Transition& move : zone.transitions) moving += move.shift == 0 ? 0 : move.rate.to_double();
    if (zone.is_wide()) shape.level_rate = std::max(shape.level_rate, moving / phases);
  }
  return shape;
}

Shape shape_of(const ir::Model& qbd) {
  // Of this many phases of a regime, evenly spread.
  constexpr int kSample = 8;
  Shape shape;
  for (std::size_t k = 0; const ir::QbdRegime& regime : std::get<ir::Qbd>(qbd.dynamics).regimes) {
    const double width = (qbd.levels[k + 1] - qbd.levels[k]).to_double();
    const int phases = regime.up->rows();
    shape.regimes.push_back({1.0 * phases, width});
    ++k;
    double moving = 0;
    for (int i = 0; i < kSample && width > 1; ++i) {
      const int row = (2 * i + 1) * phases / (2 * kSample);
      for (int j = 0; j < phases; ++j)
        moving += (*regime.up)(row, j).to_double() + (*regime.down)(row, j).to_double();
    }
    shape.level_rate = std::max(shape.level_rate, moving / kSample);
  }
  if (!laplace::is_infinite(qbd))
    shape.regimes.push_back({1.0 * laplace::phases_at(qbd, laplace::boundary_count(qbd) - 1), 1});
  return shape;
}

double seconds_for(const Shape& shape, std::span<const ir::Atom* const> atoms, double tolerance) {
  return seconds_for(shape, work_for(atoms), tolerance);
}

// A solve holds some forty blocks at once, and each regime some more for the model and its copies.
double bytes_for(const Shape& shape, double tolerance) {
  constexpr double kWorkingBlocks = 40;
  constexpr double kBlocksOfRegime = 4;
  const int bits = first_bits(tolerance);
  const double entry = bits == kDoubleBits ? 16 : 160 + bits / 4.0;
  double largest = 0;
  double sum = 0;
  for (const auto& [phases, width] : shape.regimes) {
    largest = std::max(largest, phases * phases);
    sum += phases * phases;
  }
  return entry * (kWorkingBlocks * largest + kBlocksOfRegime * sum);
}

Allowance allowance_for(double seconds, std::span<const ir::Atom* const> atoms, double tolerance) {
  if (std::isinf(seconds)) return {kInfinity, kInfinity};
  const std::vector<Work> work = work_for(atoms);
  const auto of_level = [&](double phases) { return seconds_for({{{phases, 1}}}, work, tolerance); };
  constexpr double kGrowth = 1.1;
  double phases = 1;
  while (phases < kMostPhases && 2 * of_level(phases) < seconds) phases *= kGrowth;
  // A threshold takes up to three runs, which become one level.
  return {phases, 3 * (1 + seconds / of_level(1))};
}

}  // namespace qmod::regimes
