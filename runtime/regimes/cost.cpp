// The constants were measured on one core, on queues with 1 to 400 phases, for times from 0.1 to inf.
#include "runtime/regimes/cost.h"

#include <algorithm>
#include <numbers>

#include "runtime/base/events/formula_index.h"
#include "runtime/base/linalg/precision.h"

namespace qmod::regimes {
namespace {

using Kind = ir::Atom::Kind;

// The seconds of one join of two segments, as the coefficients of a polynomial in the number of phases.
using Price = std::array<double, 4>;
constexpr Price kInComplexDoubles = {1.6e-6, 2e-7, 5e-8, 8e-10};
constexpr Price kInWideReals = {4e-6, 3e-6, 8e-8, 9e-10};
constexpr Price kInRealMpfr = {1.2e-5, 0, 6e-6, 2.5e-7};
constexpr Price kInComplexMpfr = {2e-5, 0, 1.2e-5, 9e-7};

// Of building one regime with spare bits, and rounding it.
constexpr Price kOfBuilding = {2e-6, 3e-6, 1.5e-7, 0};

// Of reading one piece in complex doubles, and each of its weights. Other numbers are slower by these
// factors.
constexpr double kSecondsOfPiece = 8e-7;
constexpr double kSecondsOfWeight = 6e-7;
constexpr double kReadingInWideReals = 2.5;
constexpr double kReadingInMpfr = 20;
// A search for a quantile tries this many values, and expands its formula in each state for each of them.
constexpr double kSecondsOfExpansion = 6e-6;
constexpr double kPointsOfQuantile = 90;

// Of each set of atoms, whatever the size of the model.
constexpr double kSecondsOfSetup = 2e-4;
// A boundary inverts its own block, and folds in the one below, which is taken to be as large here.
constexpr double kJoinsOfInverse = 0.2;
constexpr double kJoinsOfFolding = 0.6;
// A finite width also takes a join for each of its binary digits that is 1.
constexpr double kJoinsOfFiniteDoubling = 1.3;
// In the limit, an infinite regime is doubled until its paths have turned back.
constexpr double kTypicalExcursion = 512;

// With those that measure rounding. A series is for one time, at the default tolerance.
constexpr double kSolvesOfSeries = 40;
constexpr double kSolvesOfLimit = 4;
constexpr double kSharedTimeRatio = 3.2;  // as in the inversion
// A search takes about two rounds, which read many levels. At a finite time they are short series.
constexpr double kSeriesOfQuantile = 1.4;
constexpr double kLimitsOfQuantile = 2.2;
constexpr double kSeriesOfHitQuantile = 5;
// The first round tries every level of a buffer as short as this.
constexpr double kLevelsOfOneRound = 40;
// Products are slower where the entries differ by orders of the infinitesimal s.
constexpr double kLimitsOfTwoStages = 2.3;

double price_of(const Price& price, double n) {
  return price[0] + n * (price[1] + n * (price[2] + n * price[3]));
}

double solve_seconds(const Shape& shape, double time, const Price& price) {
  double seconds = 0;
  double below = 0;
  for (const Shape::Regime& regime : shape.regimes) {
    // Doubling ends beyond the levels that paths cross before they are killed: some standard deviations of
    // a random walk.
    constexpr double kDeviations = 12;
    const double reach =
        std::isinf(time) ? kInfinity : kDeviations * (1 + std::sqrt(regime.level_rate * time));
    const double width = regime.levels.last - regime.levels.first + 1;
    const double joins = width > reach       ? std::log2(reach)
                         : std::isinf(width) ? std::log2(kTypicalExcursion)
                                             : kJoinsOfFiniteDoubling * std::log2(width);
    seconds += (kJoinsOfInverse + joins) * price_of(price, regime.phases) +
               kJoinsOfFolding * price_of(price, std::min(below, regime.phases));
    below = regime.phases;
  }
  return seconds;
}

// The solves that rule out an oscillation. This follows the bounds of laplace/oscillation.cpp.
double solves_for_oscillation(const Shape& shape, double time) {
  constexpr double kTurn = 2 * std::numbers::pi;
  constexpr double kDecay = 28;  // an oscillation that has shrunk by e^-28, or 1e-12, is dead
  constexpr double kSolvesOfCycle = 3.2;
  // A survey takes one look for each doubling of the cycles beyond those that a look sees.
  constexpr double kSolvesOfLook = 220;
  constexpr double kCyclesOfLook = 9;
  // Where phases ignore the level, oscillations need boundaries inside the buffer, and die early.
  constexpr std::size_t kRegimesWithoutMarks = 3;
  constexpr double kMostSolvesIfAutonomous = 160;
  constexpr double kMostSolvesOfOnePhase = 80;
  if (shape.is_autonomous && shape.regimes.size() <= kRegimesWithoutMarks) return 0;
  double rate = 0;
  double states = 0;
  double phases = 0;
  for (const Shape::Regime& regime : shape.regimes) {
    rate = std::max(rate, regime.top_rate);
    phases = std::max(phases, regime.phases);
    states +=
        regime.phases * (std::isinf(regime.levels.last) ? 1 : regime.levels.last - regime.levels.first + 1);
  }
  const double alive = std::min(std::sqrt(2 * rate * kDecay * time), rate * time) / kTurn;
  const double solves = std::min(kSolvesOfCycle * std::min(alive, 2 * kDecay * states / (kTurn * kTurn)),
                                 kSolvesOfLook * std::log2(2 + alive / kCyclesOfLook));
  if (!shape.is_autonomous) return solves;
  return std::min(solves, phases == 1 ? kMostSolvesOfOnePhase : kMostSolvesIfAutonomous);
}

Shape with_two_stages(Shape shape) {
  for (Shape::Regime& regime : shape.regimes) regime.phases *= 2;
  return shape;
}

}  // namespace

Work::Work(std::span<const ir::Atom* const> atoms, double tolerance) : tolerance_(tolerance) {
  events::FormulaIndex index;
  const auto number_of = [&](const std::optional<ir::StateFunction>& condition) {
    return condition ? index.number_of(events::formula_of(*condition)) : -1;
  };
  std::map<std::tuple<bool, Number, Number, int, int>, std::size_t> known;
  for (const ir::Atom* atom : atoms) {
    const std::tuple targets = {atom->concerns_level(), atom->level, atom->rival, number_of(atom->condition),
                                number_of(atom->rival_condition)};
    const auto [entry, is_new] = known.try_emplace(targets, sets_.size());
    Set& set = is_new ? sets_.emplace_back(Set{atom}) : sets_[entry->second];
    const bool is_timeless =
        atom->kind == Kind::HitBefore || atom->kind == Kind::HitMoment || atom->kind == Kind::HitQuantile;
    (atom->kind == Kind::LevelQuantile ? set.quantile_times : set.times)
        .insert(is_timeless ? kInfinity : atom->time.value.to_double());
    set.has_second_moment = set.has_second_moment || (atom->kind == Kind::HitMoment && atom->order == 2);
    double weights = 0;
    for (const ir::Piece& piece : atom->pieces)
      weights += static_cast<double>(piece.coefficients.front().size());
    if (atom->kind == Kind::LevelQuantile) {
      tabulating_ += kPointsOfQuantile * kSecondsOfExpansion * weights;
    } else {
      set.tables.emplace(atom->pieces.size(), weights);
    }
    set.has_hit_quantile = set.has_hit_quantile || atom->kind == Kind::HitQuantile;
  }
}

// A time of zero or infinity counts `limits` times. `reading` is what a solve in doubles spends on pieces.
double Work::seconds_at(const std::set<double>& times, const Shape& shape, double limits,
                        double reading) const {
  const bool in_doubles = first_bits(tolerance_) == kDoubleBits;
  // The terms of a series grow with the digits, and with the span of its times.
  const double digits = std::log(tolerance_) / std::log(ir::kDefaultTolerance);
  constexpr double kPowerOfSpan = 0.65;
  double seconds = 0;
  for (auto first = times.begin(); first != times.end();) {
    const auto end = times.upper_bound(kSharedTimeRatio * *first);
    const double last = *std::prev(end);
    if (std::isinf(last) || last == 0) {
      seconds += limits * kSolvesOfLimit *
                 (solve_seconds(shape, last, in_doubles ? kInWideReals : kInRealMpfr) +
                  reading * (in_doubles ? kReadingInWideReals : kReadingInMpfr));
    } else {
      const double solves =
          std::max(kSolvesOfSeries * (1 + 2 * digits) / 3, solves_for_oscillation(shape, last));
      seconds += solves * std::pow(last / *first, kPowerOfSpan) *
                 (solve_seconds(shape, last, in_doubles ? kInComplexDoubles : kInComplexMpfr) +
                  reading * (in_doubles ? 1 : kReadingInMpfr));
    }
    first = end;
  }
  return seconds;
}

double Work::seconds_for(const Set& set, const Shape& shape) const {
  double reading = 0;
  for (const auto& [pieces, weights] : set.tables)
    reading += kSecondsOfPiece * pieces + kSecondsOfWeight * weights;
  const bool is_short = std::ranges::all_of(shape.regimes, [&](const Shape::Regime& regime) {
    return regime.levels.last - shape.regimes.front().levels.first < kLevelsOfOneRound;
  });
  double seconds = seconds_at(set.times, shape, set.has_second_moment ? 0 : 1, reading) +
                   kSeriesOfQuantile * seconds_at(set.quantile_times, shape,
                                                  is_short ? 1 / kSeriesOfQuantile : kLimitsOfQuantile);
  if (set.has_second_moment) seconds += seconds_at({kInfinity}, with_two_stages(shape), kLimitsOfTwoStages);
  // The time of a hit is not known beforehand. It is taken to be that of this many moves.
  constexpr double kMovesOfHit = 100;
  const double rate = shape.regimes.front().top_rate;
  if (set.has_hit_quantile)
    seconds += kSeriesOfHitQuantile * seconds_at({kMovesOfHit / (rate > 0 ? rate : 1)}, shape, 1);
  return seconds;
}

double Work::seconds(const Shape& shape) const {
  double sum = tabulating_;
  for (const Shape::Regime& regime : shape.regimes) sum += price_of(kOfBuilding, regime.phases);
  for (const Set& set : sets_) sum += kSecondsOfSetup + seconds_for(set, part_for(shape, *set.example));
  return sum;
}

// A solve holds some forty blocks at once, and each regime some more for the model and its copies.
double Work::bytes(const Shape& shape) const {
  constexpr double kWorkingBlocks = 40;
  constexpr double kBlocksOfRegime = 12;
  const int bits = first_bits(tolerance_);
  // A complex MPFR number is two blocks on the heap, each with 80 bytes beside its digits.
  const double entry = bits == kDoubleBits ? 16 : 160 + bits / 4.0;
  double most = 0;
  for (const Set& set : sets_) {
    double largest = 0;
    double sum = 0;
    for (const Shape::Regime& regime : split_for(shape, *set.example).regimes) {
      largest = std::max(largest, regime.phases * regime.phases);
      sum += regime.phases * regime.phases;
    }
    most =
        std::max(most, (set.has_second_moment ? 4 : 1) * (kWorkingBlocks * largest + kBlocksOfRegime * sum));
  }
  return entry * most;
}

Allowance Work::allowance(double most_seconds) const {
  if (std::isinf(most_seconds)) return {kInfinity, kInfinity};
  const auto of_two_levels = [&](double phases) {
    double sum = 0;
    for (const Set& set : sets_) sum += seconds_for(set, {{{phases, {0, 0}}, {phases, {1, 1}}}});
    return sum;
  };
  constexpr double kGrowth = 1.1;  // the cost is cubic, so this finds it to a third
  double phases = 1;
  while (phases < kMostPhases && of_two_levels(phases) < most_seconds) phases *= kGrowth;
  // A threshold takes up to three runs, which become one level.
  return {phases, 3 * (1 + 2 * most_seconds / of_two_levels(1))};
}

}  // namespace qmod::regimes
