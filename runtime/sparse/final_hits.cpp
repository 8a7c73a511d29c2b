// The chance of ever hitting a target, races between two, and the moments of a hitting time.
#include <fmt/format.h>

#include <numeric>

#include "runtime/base/events/overflow.h"
#include "runtime/sparse/answers.h"
#include "runtime/sparse/settlement.h"

namespace qmod::sparse {
namespace {

using Kind = ir::Atom::Kind;

// Where paths escape for good, the leak never falls. A chance is then judged by its last two changes, times
// this margin, which covers changes that shrink by only a hundredth from one window to the next.
constexpr double kChangeMargin = 100;
// Beyond so many states, a chance is given with the bound that it has reached.
constexpr int kMostStatesForChance = 1'000'000;

constexpr int kMostStatesToFindTarget = 50'000;

bool is_time(const Asked& one) { return one.atom->kind == Kind::HitMoment || one.atom->integrated; }

Number total(const ir::Vector& values) { return std::accumulate(values.begin(), values.end(), Number()); }

class FinalHits {
 public:
  // The atoms are all chances or all times.
  FinalHits(const Batch& batch, const std::vector<Asked>& asked, StateSpace& space)
      : asked_(asked),
        space_(space),
        settlement_(batch, space, is_time(asked.front())),
        answers_(asked.size()) {}

  std::vector<Approximation> run() {
    settlement_.run([this] { return is_time(asked_.front()) ? judge_times() : judge_chances(); });
    return std::move(answers_);
  }

 private:
  // The leak through the far half of the window along a variable that drifts away from every target for good.
  Number escaped() {
    const Outcome& outcome = settlement_.outcome();
    const Window& window = settlement_.window();
    Number most;
    for (const Bearing& bearing : settlement_.bearings()) {
      if (!bearing.escapes) continue;
      const double middle =
          std::ceil((space_[settlement_.start().states.front()][bearing.variable] + bearing.edge) / 2);
      events::Box far = events::box_of(space_.dynamics().variables());
      if (space_.ends().must_change) far.push_back({0, 1});
      far[bearing.variable].low = middle;
      if (!is_out_of_reach(far, space_)) continue;
      Number leak;
      for (int i = 0; i < window.size(); ++i) {
        const int state = window.states()[i];
        for (int k = 0; !outcome.leak_rates[i].is_zero() && k < std::ssize(space_.targets(state)); ++k) {
          const int target = space_.targets(state)[k];
          if (window.leaks_to(target) && space_[target][bearing.variable] >= middle)
            leak += outcome.before[i] * space_.exact_rate(state, k);
        }
      }
      most = std::max(most, leak);
    }
    return most;
  }

  // The window has grown far beyond all that the targets could be, and no path has met them.
  bool has_passed_target() const {
    const Outcome& outcome = settlement_.outcome();
    if (settlement_.window().size() < kMostStatesToFindTarget || space_.is_complete() ||
        outcome.won + outcome.lost > 0)
      return false;
    const events::Box whole = closure_of(settlement_.box(), space_);
    double farthest = 0;
    for (const double landmark : landmarks_of({space_.ends().goal}))
      farthest = std::max(farthest, std::abs(landmark));
    for (std::size_t v = 0; v < whole.size(); ++v) {
      const Range& known = settlement_.box()[v];
      for (const int direction : {kUp, kDown}) {
        const Number& edge = direction == kUp ? known.high : known.low;
        const Number end =
            direction == kUp ? std::min<Number>(whole[v].high, events::kLargestValue) : whole[v].low;
        events::Box beyond = whole;
        beyond[v] = {std::min(edge, end), std::max(edge, end)};
        if (edge == end || is_out_of_reach(beyond, space_)) continue;
        // Bounds may not see that a condition never holds. It is looked for farther out only if it names a
        // value there, or holds at the very end.
        beyond[v] = {end, end};
        if (abs(edge) < 2 * farthest || events::bounds(space_.ends().goal, beyond).low > 0) return false;
      }
    }
    return true;
  }

  double judge_chances() {
    const Outcome& outcome = settlement_.outcome();
    const double tolerance = std::ranges::min(asked_, {}, &Asked::tolerance).tolerance;
    Number doubt = outcome.leak;
    Number never = outcome.lost;
    bool has_escapes = false;
    if (past_.empty() || settlement_.window().size() > past_.back().states)
      past_.push_back({settlement_.window().size(), outcome.won, outcome.leak});
    if (const std::size_t n = past_.size();
        n >= 3 && doubt > tolerance / 2 && 2 * outcome.leak > past_[n - 3].leak) {
      const Number change =
          abs(past_[n - 1].won - past_[n - 2].won) + abs(past_[n - 2].won - past_[n - 3].won);
      const Number beyond_rounding = std::max<Number>(0, change - 2 * outcome.rounding * outcome.won);
      if (kChangeMargin * beyond_rounding < tolerance / 4) {
        const Number gone = escaped();
        never += gone;
        doubt = abs(outcome.leak - gone) + kChangeMargin * beyond_rounding;
        has_escapes = gone > 0;
      }
    }
    if (outcome.defect > tolerance / 4) settlement_.forbid_iteration();
    const bool gives_up =
        (settlement_.window().size() > kMostStatesForChance * room_share() && !space_.is_complete()) ||
        has_passed_target();
    for (std::size_t i = 0; i < asked_.size(); ++i) {
      const Number& value = asked_[i].atom->kind == Kind::HitAfter ? never : outcome.won;
      const Number rounding = outcome.rounding * (has_escapes ? 1 : value);
      answers_[i] = {value, rounding + doubt + outcome.defect, rounding, gives_up};
    }
    if (gives_up) return 0;
    const double excess = 2 * doubt.to_double() / tolerance;
    const bool wants_digits =
        excess <= 1 && !has_escapes && doubt > kLeastMissing && settlement_.can_spare_digits();
    return wants_digits ? excess_for_digits(doubt.to_double(), outcome.won) : excess;
  }

  double judge_times() {
    const Outcome& outcome = settlement_.outcome();
    const bool is_stuck = settlement_.window().size() > kFewestToJudgeEscape && !space_.is_complete();
    const bool may_never_end = !outcome.classes.empty() || ((is_stuck || is_settled_) && escaped() > 0);
    if (!may_never_end && has_passed_target()) {
      settlement_.refuse(
          fmt::format("no path through {} of its states gets to this target, and yet it cannot be ruled out",
                      settlement_.window().size()),
          "if the steps pass over the target, ask for a condition with >= or <=");
    }
    const Number mean = total(outcome.before);
    const Number& later = settlement_.return_time();
    const Number leak = outcome.leak + outcome.defect;
    const auto cost_of = [](const Number& chance, const Number& time) {
      return chance.is_zero() ? chance : chance * time;
    };
    double excess = 0;
    for (std::size_t i = 0; i < asked_.size(); ++i) {
      const ir::Atom& atom = *asked_[i].atom;
      Number value = mean;
      Number truncation = cost_of(leak, later);
      if (atom.kind == Kind::HitBy) {
        // The integral over all time of a chance that tends to a positive one.
        const bool is_never = outcome.won.is_zero() && outcome.is_whole;
        answers_[i] = {is_never ? 0 : kInfinity};
        excess = std::max(excess, is_never || outcome.won > 0 ? 0 : kInfinity);
        continue;
      }
      if (may_never_end) {
        answers_[i] = {kInfinity};
        continue;
      }
      if (atom.kind == Kind::HitMoment && atom.order == 2) {
        // E(T^2) is twice the integral of t P(T > t). A path that leaks at time t adds 2 t R + R^2 for its
        // rest R.
        const ir::Vector moments = outcome.passage->occupation(outcome.before);
        value = 2 * total(moments);
        truncation = 2 * (cost_of(outcome.leak_of(moments) + outcome.passage->defect(), later) +
                          cost_of(truncation, later));
      }
      const Number rounding = atom.order * outcome.rounding * value;
      answers_[i] = {value, rounding + truncation, rounding};
      if (!isfinite(value)) answers_[i] = {0, kInfinity, kInfinity};
      const double own = isfinite(value)
                             ? (2 * truncation / std::max<Number>(1, value)).to_double() / asked_[i].tolerance
                             : 0;
      if (own > 1 && outcome.defect > outcome.leak) settlement_.forbid_iteration();
      excess = std::max(excess, own);
    }
    // An escape that is too rare to show in the leak makes the mean infinite all the same.
    if (excess <= 1 && !outcome.is_whole && !may_never_end && !std::exchange(is_settled_, true))
      return judge_times();
    if (may_never_end && excess == 0) settlement_.accept();
    return excess;
  }

  static constexpr int kFewestToJudgeEscape = 1000;

  struct Past {
    int states = 0;
    Number won;
    Number leak;
  };

  const std::vector<Asked>& asked_;
  StateSpace& space_;
  Settlement settlement_;
  std::vector<Approximation> answers_;
  std::vector<Past> past_;
  bool is_settled_ = false;
};

}  // namespace

std::vector<Approximation> answer_final_hits(const Batch& batch, const std::vector<Asked>& asked,
                                             StateSpace& space) {
  std::vector<Approximation> answers(asked.size());
  const Law start = start_of(batch, space);
  if (std::ranges::none_of(start.states, [&](int state) { return space.is_open(state); })) {
    // The time is 0.
    Number won;
    for (std::size_t k = 0; k < start.states.size(); ++k)
      won += space.fate(start.states[k]) == Fate::Won ? start.mass[k] : 0;
    for (std::size_t i = 0; i < asked.size(); ++i) {
      const ir::Atom& atom = *asked[i].atom;
      if (atom.kind == Kind::HitBy || atom.kind == Kind::HitBefore)
        answers[i] = {atom.integrated ? kInfinity : won, Number::epsilon() * (start.states.size() - 1)};
    }
    return answers;
  }
  for (const bool times : {false, true}) {
    std::vector<Asked> some;
    std::ranges::copy_if(asked, std::back_inserter(some),
                         [&](const Asked& one) { return is_time(one) == times; });
    if (some.empty()) continue;
    space.budget().set_place(some.front().atom->place);
    std::vector<Approximation> found = FinalHits(batch, some, space).run();
    for (std::size_t i = 0, next = 0; i < asked.size(); ++i) {
      if (is_time(asked[i]) == times) answers[i] = std::move(found[next++]);
    }
  }
  return answers;
}

}  // namespace qmod::sparse
