#include "runtime/laplace/oscillation.h"

#include <algorithm>
#include <numbers>

#include "runtime/base/support/random.h"
#include "runtime/inversion/series.h"
#include "runtime/laplace/ceiling.h"
#include "runtime/laplace/model_edits.h"
#include "runtime/laplace/phase_process.h"
#include "runtime/laplace/question.h"
#include "runtime/laplace/rates.h"
#include "runtime/laplace/smear.h"

namespace qmod::laplace {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;
// Fewer cuts than this make one pulse of a passing mass, and no rhythm.
constexpr std::size_t kCutsOfAComb = 3;
// Boundaries can turn transport into a train of pulses that other phases carry on. This many make a train too
// short to hide from a series.
constexpr int kFewBoundaries = 8;

// Fewer moves than this make some hundred cycles at most, whatever the number of states.
constexpr double kMovesWorthACeiling = 1e4;

// A rhythm with kinks has harmonics, at most its own frequency apart. A series sees one of them wherever they
// lie if its bump is as wide as that, which takes three terms to a cycle where seeing one frequency
// takes 1.4.
constexpr double kForHarmonics = 3 / inversion::kTermsPerCycle;

// The levels strictly inside the buffer at which an atom's function changes.
ir::Vector cuts_of(const ir::Atom& atom, const ir::Model& model) {
  ir::Vector cuts;
  for (const ir::Piece& piece : atom.pieces) {
    for (const Number& end : {piece.low, is_fluid(model) ? piece.high : piece.high + 1}) {
      if (end > model.levels.front() && end < model.levels.back() && (cuts.empty() || cuts.back() < end))
        cuts.push_back(end);
    }
  }
  return cuts;
}

double least_gap(const ir::Vector& levels) {
  double gap = kInfinity;
  for (std::size_t k = 1; k < levels.size(); ++k)
    gap = std::min(gap, (levels[k] - levels[k - 1]).to_double());
  return gap;
}

// The levels whose passing can make a rhythm: boundaries, targets and the cuts of combs.
ir::Vector marks_of(const ir::Model& model, const std::vector<const ir::Atom*>& atoms) {
  ir::Vector marks = targets_of(*atoms.front());
  marks.insert(marks.end(), model.levels.begin(), model.levels.begin() + boundary_count(model));
  for (const ir::Atom* atom : atoms) {
    const ir::Vector cuts = cuts_of(*atom, model);
    if (cuts.size() >= kCutsOfAComb) marks.insert(marks.end(), cuts.begin(), cuts.end());
  }
  std::sort(marks.begin(), marks.end());
  marks.erase(std::unique(marks.begin(), marks.end()), marks.end());
  return marks;
}

// The shortest wave in the density of a random start. A law whose phases form no ring has none.
double start_wavelength(const ir::Start& start) {
  if (!start.height) return kInfinity;
  const Matrix<Number>& matrix = start.height->matrix;
  bool is_triangular = true;
  double largest_row = 0;
  for (int i = 0; i < matrix.rows(); ++i) {
    double row = 0;
    for (int j = 0; j < matrix.cols(); ++j) {
      if (j != i) row += std::abs(matrix(i, j).to_double());
      is_triangular = is_triangular && (j >= i || matrix(i, j).is_zero());
    }
    largest_row = std::max(largest_row, row);
  }
  return is_triangular ? kInfinity : kTurn / largest_row;  // by Gershgorin's discs
}

// Each mark, and each interval between two, has a random weight. Neighbours always differ by a tenth or more.
std::vector<ir::Piece> witness_over(const ir::Vector& marks, int phases) {
  Random random(1);
  ir::Vector by_phase(phases, 1);
  // All have few bits, so that their products are exact and the pieces share one column of weights.
  for (int i = 1; i < phases; ++i) by_phase[i] = (i % 2 == 0 ? 0.625 : 0.125) + random.below(1024) / 4096.0;
  const auto weights = [&](double least, double most, std::size_t k) {
    const double factor =
        std::round(random.uniform(least, most) * 0x1p16) * (k % 2 == 0 ? 0x1p-16 : -0x1p-16);
    ir::Vector scaled = by_phase;
    for (Number& weight : scaled) weight *= factor;
    return std::vector<ir::Vector>{std::move(scaled)};
  };
  std::vector<ir::Piece> pieces;
  for (std::size_t k = 0; k < marks.size(); ++k) {
    pieces.push_back({marks[k], marks[k], true, true, weights(0.1, 0.4, k)});
    pieces.push_back(
        {marks[k], k + 1 < marks.size() ? marks[k + 1] : kInfinity, false, false, weights(0.5, 1, k)});
  }
  return pieces;
}

class Bounds {
 public:
  Bounds(const ir::Model& model, const ir::Start& start, const std::vector<const ir::Atom*>& atoms,
         const ir::Vector& marks)
      : rate_(rate_span(model).most), speed_(rate_), phases_(most_phases(model)) {
    loop_gap_ = least_gap(marks);
    ir::Vector passable = marks;
    std::erase_if(passable, [&](const Number& mark) {
      return mark == model.levels.front() || mark == model.levels.back();
    });
    gap_ = std::min(least_gap(passable), start_wavelength(start));
    if (const auto* fluid = std::get_if<ir::Fluid>(&model.dynamics))
      speed_ = smear_.emplace(*fluid, start.phases).top_speed();
    ends_ = marks;
    ends_.push_back(start.level);
    for (const ir::Atom* atom : atoms) {
      const ir::Vector cuts = cuts_of(*atom, model);
      ends_.insert(ends_.end(), cuts.begin(), cuts.end());
      pulses_.push_back({atom->is_density(), atom->integrated ? kInfinity : least_gap(cuts)});
    }
    count_states_up_to(kInfinity);
    const std::optional<Matrix<double>> changes = autonomous_phases(model);
    is_autonomous_ = changes.has_value();
    const std::optional<std::vector<double>> weights =
        changes ? reversible_log_weights(*changes) : std::nullopt;
    if (!weights) return;
    has_loops_ = phases_ > 1 && boundary_count(model) > kFewBoundaries;
    start_surprise_ = 0;
    for (std::size_t i = 0; i < start.phases.size(); ++i) {
      if (!start.phases[i].is_zero()) start_surprise_ = std::max(start_surprise_, -(*weights)[i]);
    }
  }

  void count_states_up_to(const Number& ceiling) {
    std::erase_if(ends_, [&](const Number& end) { return end > ceiling; });
    const auto [lowest, highest] = std::ranges::minmax(ends_);
    states_ = phases_ * ((highest - lowest).to_double() + 2);
  }

  double moves_by(const Number& time) const { return rate_ * time.to_double(); }

  bool is_still() const { return start_surprise_ == 0 && (gap_ == kInfinity || speed_ == 0); }

  double live_cycles(double time, double decay) const {
    return smear_ ? smear_->live_cycles(time, decay) : chain_cycles(time, decay, states_);
  }

  double cycles(double time, double decay) const {
    // No eigenvalue of a generator has an imaginary part above its top rate.
    double by_phases = rate_ * time / kTurn;
    // Reversible phases have real eigenvalues, with coefficients of at most exp(surprise / 2). So they are
    // analytic for Re t > 0 and keep a frequency w only until w t passes surprise / 2 + decay. A series
    // always sees `decay`.
    if (is_autonomous_)
      by_phases = std::min({by_phases, chain_cycles(time, decay, phases_), start_surprise_ / 2 / kTurn});
    if (smear_ && !is_autonomous_) by_phases *= kForHarmonics;  // a fluid's loops have kinks too
    const double by_marks = gap_ == kInfinity ? 0 : kForHarmonics * speed_ * time / gap_;
    return std::min(std::max(by_phases, by_marks), live_cycles(time, decay));
  }

  double lifetime(double frequency, double decay) const {
    if (!has_loops_) return 0;
    if (!smear_ && !is_autonomous_) return kInfinity;
    // The two bounds of chain_cycles, solved for the time.
    const double angular = kTurn * frequency;
    const double ring =
        std::min(2 * rate_ * decay / (angular * angular), 2 * decay * phases_ / (kTurn * angular));
    if (!smear_ || frequency > smear_->loop_speed() / loop_gap_) return ring;
    // Travel takes no chance, but a loop turns twice in each round, each time with a variance of 1 / rate^2
    // or more.
    return std::max(ring, decay * rate_ * rate_ / (angular * angular * frequency));
  }

  // A pulse of width w has a flat spectrum up to the frequency 1 / (2 w).
  std::vector<double> peak_cycles(double time, double decay) const {
    const double narrowest = smear_ ? smear_->narrowest_peak(time) : 1 / rate_;
    // A density's peak is higher than its magnitude by time / width, so it takes that much longer to die.
    const double for_density =
        std::min(time / narrowest / 2, live_cycles(time, decay + std::log1p(time / narrowest)));
    const double live = live_cycles(time, decay);
    std::vector<double> cycles;
    for (const Pulse& pulse : pulses_)
      cycles.push_back(pulse.is_density ? for_density : std::min(speed_ * time / pulse.gap / 2, live));
    cycles.push_back(0);  // the witness
    for (double& count : cycles) count = std::min(count, kMostPeakCycles);
    return cycles;
  }

 private:
  // A peak narrower than this share of its time is lost in the rounding of the time itself.
  static constexpr double kMostPeakCycles = 0x1p53;

  struct Pulse {
    bool is_density;
    double gap;  // the least between the function's cuts
  };

  // A Markov chain with top rate L is a mixture of Poisson terms exp(-L t) (L t)^n / n!. Near t each is a
  // bell of variance t / L, which keeps exp(-w^2 t / (2 L)) of the frequency w. And a round through K states
  // has a squared coefficient of variation of 1 / K or more, and so loses exp(-2 pi^2 / K) each time.
  double chain_cycles(double time, double decay, double states) const {
    return std::min(std::sqrt(2 * rate_ * decay) * std::sqrt(time) / kTurn,
                    2 * decay * states / (kTurn * kTurn));
  }

  double rate_;   // the top rate out of a state
  double speed_;  // of the level
  double phases_;
  ir::Vector ends_;      // the levels that matter: the start, the marks and all cuts
  double states_ = 0;    // of a QBD, up to the highest level that matters
  double gap_ = 0;       // the least between marks that mass can pass
  double loop_gap_ = 0;  // and between any, where it can turn
  bool is_autonomous_ = false;
  bool has_loops_ = true;
  double start_surprise_ =
      kInfinity;                // the least log weight among the start's phases, negated, if reversible
  std::optional<Smear> smear_;  // for a fluid
  std::vector<Pulse> pulses_;
};

}  // namespace

Oscillation oscillation_of(const ir::Model& model, const ir::Start& start,
                           const std::vector<const ir::Atom*>& atoms, const Number& latest) {
  const ir::Vector marks = marks_of(model, atoms);
  const auto bounds = std::make_shared<Bounds>(model, start, atoms, marks);
  // A top that is never reached turns nothing back, so its buffer counts as an infinite one.
  if (!is_fluid(model) && !bounds->is_still() && bounds->moves_by(latest) > kMovesWorthACeiling)
    bounds->count_states_up_to(ceiling_of(model, start, targets_of(*atoms.front()), latest));
  Oscillation result;
  result.cycles = std::bind_front(&Bounds::cycles, bounds);
  result.spectrum.live_cycles = std::bind_front(&Bounds::live_cycles, bounds);
  result.spectrum.peak_cycles = std::bind_front(&Bounds::peak_cycles, bounds);
  // Waves in the start need no onset, so a witness would not show them.
  if (bounds->is_still() || start_wavelength(start) < kInfinity) return result;
  result.witness = witness_over(marks, most_phases(model));
  result.spectrum.witness = static_cast<int>(atoms.size());
  // Random weights of n parts that pass within one kernel average out to 1 / sqrt(n).
  result.spectrum.witness_gain = std::sqrt(static_cast<double>(marks.size()) + most_phases(model));
  result.spectrum.lifetime = std::bind_front(&Bounds::lifetime, bounds);
  return result;
}

}  // namespace qmod::laplace
