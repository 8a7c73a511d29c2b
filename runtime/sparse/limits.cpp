// Functions of the state in the long run, and their integrals over all time.
#include <fmt/format.h>

#include "runtime/sparse/answers.h"
#include "runtime/sparse/settlement.h"

namespace qmod::sparse {
namespace {

// Limits in two classes differ in earnest if they lie this many figures apart.
constexpr double kStartSlack = 4;
// An integral that has not shown itself to be finite or infinite on so many states is left undetermined.
constexpr int kMostStatesForIntegral = 200'000;

// A function that still outgrows the fall of the chances on so many states is taken to do so for good.
constexpr int kMostStatesForDivergence = 20'000;

// An iteration that misses the tolerance gives way to elimination. On more states than this that may take
// minutes, so a near miss stands, with its warning.
constexpr int kMostStatesToEliminate = 100'000;
constexpr double kMostExcessOfIteration = 1e3;

// Of all classes, or of one.
Limit limit_in(const Settlement& settlement, std::optional<int> only = {}) {
  const Outcome& outcome = settlement.outcome();
  // The masses are scaled to a sum of 1, so what is missing in one place is too much in another.
  Limit limit = {.doubt = {2 * outcome.missing_share(settlement.return_time()), 3 * outcome.rounding}};
  for (int i = 0; i < settlement.window().size(); ++i) {
    const int c = outcome.class_of[i];
    if (c < 0 || only.value_or(c) != c) continue;
    limit.law.states.push_back(settlement.window().states()[i]);
    limit.law.mass.emplace_back(
        rounded(outcome.cycle[i] / outcome.fates[c].length * (only ? 1 : outcome.fates[c].chance)));
    if (working_bits() == kDoubleBits) limit.law.mass.back() = limit.law.mass.back().to_double();
  }
  return limit;
}

// The share of the long run that an iteration may have misplaced.
double misplaced_share(const Settlement& settlement) {
  const Outcome& outcome = settlement.outcome();
  if (outcome.defect + outcome.cycle_defect == 0) return 0;
  const Number shortest = std::ranges::min(outcome.fates, {}, &Outcome::Fate::length).length;
  // Such mass spends up to the longest duration in the window, and is given as long again outside.
  const Number later = 2 * std::ranges::max(outcome.passage->durations());
  return 2 * (outcome.defect + (outcome.cycle_defect * later / shortest).to_double());
}

class Limits {
 public:
  Limits(const Batch& batch, const std::vector<Asked>& asked, StateSpace& space)
      : batch_(batch),
        asked_(asked),
        space_(space),
        settlement_(batch, space, true),
        answers_(asked.size()) {}

  std::vector<Approximation> run() {
    settlement_.run([this] { return judge(); });
    if (batch_.start == nullptr && settlement_.outcome().classes.size() > 1) require_one_limit();
    for (std::size_t i = 0; i < asked_.size(); ++i) {
      if (!answers_[i].unsettled) continue;
      batch_.diagnostics.push_back(warning("undetermined-limit", asked_[i].atom->place,
                                           "the mean of this integrand tends to 0 or nearly so, and what is "
                                           "left of the integral cannot be computed",
                                           "ask at a large finite t"));
    }
    return std::move(answers_);
  }

 private:
  double judge() {
    Limit limit = limit_in(settlement_);
    const double missing = limit.doubt.missing;
    const double misplaced = misplaced_share(settlement_);
    // Far from settled, the functions' sizes mean nothing yet.
    constexpr double kRoughlySettled = 1e-3;
    if (settlement_.outcome().chance_outside() > kRoughlySettled)
      return 1 / (kRoughlySettled * kRoughlySettled);
    if (missing > kRoughlySettled) return missing / first_missing(asked_.front());
    limit.doubt.missing += misplaced;
    Outskirts outskirts(space_, settlement_.box(), settlement_.centre(),
                        settlement_.outcome().chance_outside(), 0);
    double excess = 0;
    for (std::size_t i = 0; i < asked_.size(); ++i) {
      const ir::Atom& atom = *asked_[i].atom;
      const Reading reading = read(atom, space_, limit.law, limit.doubt);
      const double truncation = truncation_of(reading, atom, outskirts);
      answers_[i] = approximation_of(reading, truncation);
      double own = 2 * truncation / allowed_error(asked_[i], reading.value);
      if (atom.kind == ir::Atom::Kind::LevelQuantile)
        own = reading.rounding <= allowed_error(asked_[i], reading.value)
                  ? 0
                  : limit.doubt.missing / first_missing(asked_[i]);
      if (atom.is_event && own <= 1 && settlement_.can_spare_digits() && missing > kLeastMissing)
        own = excess_for_digits(truncation, reading.value);
      if (atom.integrated) own = integrate(i, reading, outskirts);
      if (own > 1 && misplaced > missing) {
        const bool is_worth_it =
            own > kMostExcessOfIteration || settlement_.window().size() < kMostStatesToEliminate;
        if (is_worth_it) settlement_.forbid_iteration();
        continue;
      }
      const bool is_hopeless =
          missing < kLeastMissing ||
          (std::isinf(truncation) && settlement_.window().size() > kMostStatesForDivergence);
      if (own > 1 && is_hopeless && !space_.is_complete()) {
        settlement_.refuse_if_endless();
        fail_to_converge(atom, batch_.model);
      }
      excess = std::max(excess, std::min(own, 1 / std::max(missing * missing, kLeastMissing)));
    }
    return excess;
  }

  // Replaces the limit of the integrand by the integral, and returns the excess.
  double integrate(std::size_t i, const Reading& limit, Outskirts& outskirts) {
    const ir::Atom& atom = *asked_[i].atom;
    const ir::Formula function = function_of(atom);
    const Outcome& outcome = settlement_.outcome();
    Approximation& answer = answers_[i];
    const Range range = range_in_classes(function);
    const bool has_one_sign = range.low >= 0 || range.high <= 0;
    if (!range.low.is_zero() || !range.high.is_zero()) {
      const bool is_surely_met = std::ranges::all_of(outcome.classes, &Class::is_closed);
      if (abs(limit.value) > answer.error || (has_one_sign && (is_surely_met || !limit.value.is_zero()))) {
        answer = {(has_one_sign ? range.high > 0 : limit.value > 0) ? kInfinity : -kInfinity};
        return 0;
      }
      answer = {.error = kInfinity, .unsettled = true};
      const bool may_tell =
          limit.missing > first_missing(asked_[i]) || (has_one_sign && limit.missing > kLeastMissing);
      return may_tell && settlement_.window().size() < kMostStatesForIntegral ? 1 / limit.missing : 0;
    }
    const Doubt doubt = {outcome.is_whole && outcome.defect == 0
                             ? 0
                             : ((outcome.leak + outcome.defect) * settlement_.return_time()).to_double(),
                         outcome.rounding};
    const Reading reading = read(atom, space_, {settlement_.window().states(), outcome.before}, doubt);
    const double truncation = truncation_of(reading, atom, outskirts);
    answer = approximation_of(reading, truncation);
    return 2 * truncation / allowed_error(asked_[i], reading.value);
  }

  // Holds 0, and the function's values in every state of every class.
  Range range_in_classes(const ir::Formula& function) const {
    Range range = {0, 0};
    for (const Class& one : settlement_.outcome().classes) {
      Range own;
      if (one.is_closed) {
        const auto [least, most] = std::ranges::minmax(space_.values(function, one.states));
        own = {least, most};
      } else {
        own = events::bounds(function, closure_of(space_.box_of(one.states), space_));
      }
      range = {std::min(range.low, own.low), std::max(range.high, own.high)};
    }
    return range;
  }

  void require_one_limit() const {
    for (int c = 0; c < std::ssize(settlement_.outcome().classes); ++c) {
      const Limit limit = limit_in(settlement_, c);
      for (std::size_t i = 0; i < asked_.size(); ++i) {
        const Reading reading = read(*asked_[i].atom, space_, limit.law, limit.doubt);
        if (abs(reading.value - answers_[i].value) <= kStartSlack * (answers_[i].error + reading.rounding))
          continue;
        fail("start-matters", asked_[i].atom->place,
             fmt::format("in {} this limit depends on where the model starts: some states never reach others",
                         batch_.model.name),
             "add `from level ..., phase ...` to the query");
      }
    }
  }

  const Batch& batch_;
  const std::vector<Asked>& asked_;
  StateSpace& space_;
  Settlement settlement_;
  std::vector<Approximation> answers_;
};

}  // namespace

std::vector<Approximation> answer_limits(const Batch& batch, const std::vector<Asked>& asked,
                                         StateSpace& space) {
  return Limits(batch, asked, space).run();
}

Limit limit_of(const Batch& batch, StateSpace& space, double missing) {
  const Batch quiet = {batch.model, batch.start, batch.method, {}, batch.diagnostics, batch.exact_model};
  Settlement settlement(quiet, space, true);
  settlement.run([&] {
    if (misplaced_share(settlement) > missing) settlement.forbid_iteration();
    return 2 * settlement.outcome().missing_share(settlement.return_time()) / missing;
  });
  Limit limit = limit_in(settlement);
  limit.doubt.missing += misplaced_share(settlement);
  return limit;
}

}  // namespace qmod::sparse
