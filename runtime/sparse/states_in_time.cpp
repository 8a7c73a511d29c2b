// Functions of the state at finite and random times.
#include <map>
#include <set>

#include "runtime/sparse/answers.h"
#include "runtime/sparse/pacing.h"

namespace qmod::sparse {
namespace {

// A function is watched at every step if it is asked at so many times, since ending a stretch at each of them
// costs more. But each watched function costs a fifth of a step, and memory.
constexpr std::size_t kFewestWatchedTimes = 5;
constexpr std::size_t kMostWatchedByChoice = 32;
// The limit is worth finding if the rest of the horizon costs this much, and so many times the work so far.
constexpr double kSecondsWorthALimit = 0.02;
constexpr double kWorkWorthALimit = 8;
constexpr double kSecondsOfHope = 20;

class Pass {
 public:
  Pass(const Batch& batch, const std::vector<Asked>& asked, StateSpace& space, double missing)
      : batch_(batch), asked_(asked), space_(space), missing_(missing), readings_(asked.size()) {
    for (int i = 0; i < std::ssize(asked); ++i) pending_.emplace(time_of(i), i);
    horizon_ = pending_.rbegin()->first.to_double();
    choose_watched();
  }

  const std::vector<Reading>& readings() const { return readings_; }

  Outskirts run() {
    Evolution::Plan plan = {.missing = missing_, .horizon = horizon_, .refuses_explosions = true};
    for (Function& function : functions_)
      plan.watched.emplace_back(
          [this, &function](std::span<const int> states) { return values(function, states); });
    Evolution evolution(space_, start_of(batch_, space_), std::move(plan));
    if (const auto& random = asked_.front().atom->time.random) {
      evolution.advance(*random, batch_.progress);
      take(evolution);
    } else {
      run_to_horizon(evolution);
    }
    // Rates that rise only far out have not shown themselves in the window.
    const int centre = heaviest_state(evolution.law());
    if (horizon_ > 0) refuse_explosion(space_, centre);
    return {space_, evolution.box(), centre, evolution.missing(),
            std::max({horizon_, evolution.now().to_double(), std::numeric_limits<double>::min()})};
  }

 private:
  struct Function {
    const ir::Atom* atom = nullptr;
    Range range = {0, 0};  // of its values so far
  };

  const Number& time_of(int i) const { return asked_[i].atom->time.value; }

  void choose_watched() {
    events::FormulaIndex index;
    std::map<int, std::vector<int>> by_function;
    watch_of_.assign(asked_.size(), -1);
    for (int i = 0; i < std::ssize(asked_); ++i) {
      const ir::Atom& atom = *asked_[i].atom;
      if (atom.kind == ir::Atom::Kind::Expectation && atom.centred_power == 0)
        by_function[index.number_of(function_of(atom))].push_back(i);
    }
    for (const auto& [number, members] : by_function) {
      const bool is_needed = std::ranges::any_of(members, [&](int i) { return asked_[i].atom->integrated; });
      const bool pays = members.size() >= kFewestWatchedTimes && by_function.size() <= kMostWatchedByChoice;
      if (!is_needed && !pays) continue;
      for (const int i : members) watch_of_[i] = static_cast<int>(functions_.size());
      functions_.push_back({asked_[members.front()].atom});
    }
  }

  ir::Vector values(Function& function, std::span<const int> states) {
    space_.budget().set_place(function.atom->place);
    ir::Vector found = space_.values(function_of(*function.atom), states);
    const auto [least, most] = std::ranges::minmax_element(found);
    function.range = {std::min(function.range.low, *least), std::max(function.range.high, *most)};
    return found;
  }

  void run_to_horizon(Evolution& evolution) {
    if (batch_.progress) evolution.report_to([this](double at) { batch_.progress(at / horizon_); });
    std::set<Number> stops = {pending_.rbegin()->first};
    for (const auto& [time, i] : pending_) {
      if (watch_of_[i] < 0) stops.insert(time);
    }
    const double spent_before = space_.budget().spent();
    const Pacing hopeful(space_.budget(), kSecondsOfHope);
    const Pacing hopeless(space_.budget(), 0);
    std::optional<Limit> limit;
    double worth_a_limit = kSecondsWorthALimit;
    while (true) {
      // While the law may soon settle, a leap waits until the steps have cost as much.
      evolution.advance(limit ? std::min(*stops.begin(), 2 * evolution.now()) : *stops.begin());
      take(evolution);
      if (pending_.empty()) return;
      if (evolution.now() == *stops.begin()) stops.erase(stops.begin());
      const double time_left = horizon_ - evolution.now().to_double();
      const double work_left = evolution.seconds_for(time_left);
      if (!limit && evolution.now() > 0 && work_left > worth_a_limit &&
          work_left > kWorkWorthALimit * (space_.budget().spent() - spent_before)) {
        limit = seek_limit(std::min(work_left / 4, kSecondsOfHope));
        // One that was given up is worth another try with more time.
        worth_a_limit = limit || work_left / 4 > kSecondsOfHope ? kInfinity : 4 * work_left;
      }
      if (limit && settle(*limit, evolution)) return;
      if (limit && evolution.would_leap(evolution.now().to_double())) limit.reset();
      (limit ? hopeful : hopeless).check(evolution, time_left);
    }
  }

  // Reads the atoms whose times the last stretch has passed.
  void take(const Evolution& evolution) {
    const Doubt doubt = {evolution.missing(), evolution.rounding()};
    const bool is_random = asked_.front().atom->time.random != nullptr;
    for (; !pending_.empty() && (is_random || pending_.begin()->first <= evolution.now());
         pending_.erase(pending_.begin())) {
      const auto& [time, i] = *pending_.begin();
      const ir::Atom& atom = *asked_[i].atom;
      const int f = watch_of_[i];
      readings_[i] = f < 0             ? read(atom, space_, evolution.law(), doubt)
                     : atom.integrated ? watched_reading(functions_[f], evolution.integral(f, time),
                                                         is_random ? 2 * evolution.now() : time, doubt)
                                       : watched_reading(functions_[f], evolution.value(f, time), 1, doubt);
    }
  }

  // `span` is the time that the value is an integral over, or 1.
  Reading watched_reading(const Function& function, const Number& value, const Number& span,
                          Doubt doubt) const {
    const Number seen = std::max(-function.range.low, function.range.high);
    // The terms' sizes add up to the value and twice those of the one sign, or twice those of the other.
    const Number size = abs(value) + 2 * span * std::min(-function.range.low, function.range.high);
    const Number rounding = doubt.rounding + (kValueRoundings + std::sqrt(space_.size())) * Number::epsilon();
    return {value, size * rounding, doubt.missing * span.to_double(), seen.to_double()};
  }

  std::optional<Limit> seek_limit(double seconds) {
    const Budget::Cap cap(space_.budget(), kShareOfHope * space_.budget().affordable(seconds / kShareOfHope));
    try {
      StateSpace space(space_.dynamics(), space_.budget(), {}, space_.pinned());
      Limit limit = limit_of(batch_, space, missing_);
      for (int& state : limit.law.states) state = space_.add(space[state]);
      return limit;
    } catch (const Failure&) {
      return std::nullopt;  // the steps go on without it
    }
  }

  // A law that is within a factor of the limit, but for some mass, stays so for ever. Then the limit serves
  // for all later times.
  bool settle(const Limit& limit, const Evolution& evolution) {
    const double factor = std::ranges::min(asked_, {}, &Asked::tolerance).tolerance / 16;
    ir::Vector gaps(space_.size());
    for (std::size_t k = 0; k < limit.law.states.size(); ++k) gaps[limit.law.states[k]] = limit.law.mass[k];
    const ir::Vector settled = gaps;
    const Law& law = evolution.law();
    for (std::size_t k = 0; k < law.states.size(); ++k) gaps[law.states[k]] -= law.mass[k];
    const double relative = factor + evolution.rounding() + limit.doubt.rounding;
    double rest = 0;
    for (std::size_t s = 0; s < gaps.size(); ++s)
      rest += std::max(0.0, (abs(gaps[s]) - relative * settled[s]).to_double());
    const double missing = evolution.missing() + limit.doubt.missing;
    if (rest > missing_ + 2 * missing) return false;
    const Doubt doubt = {rest + 2 * missing, 2 * relative};
    for (const auto& [time, i] : pending_) {
      Reading& reading = readings_[i] = read(*asked_[i].atom, space_, limit.law, doubt);
      if (!asked_[i].atom->integrated) continue;
      const Function& function = functions_[watch_of_[i]];
      const Reading early = watched_reading(function, evolution.integral(watch_of_[i], evolution.now()),
                                            evolution.now(), doubt);
      const Number later = time - evolution.now();
      reading = {early.value + later * reading.value, early.rounding + later * reading.rounding,
                 doubt.missing * time.to_double(), std::max(early.seen, reading.seen)};
    }
    return true;
  }

  const Batch& batch_;
  const std::vector<Asked>& asked_;
  StateSpace& space_;
  double missing_;
  double horizon_ = 0;
  std::multimap<Number, int> pending_;  // atoms by their times
  std::vector<Function> functions_;     // the watched ones
  std::vector<int> watch_of_;           // for each atom, an index into them or -1
  std::vector<Reading> readings_;
};

}  // namespace

std::vector<Approximation> answer_states_in_time(const Batch& batch, const std::vector<Asked>& asked,
                                                 StateSpace& space) {
  // A second try aims this far below what would just have done, since the function grows with the window.
  constexpr double kRetryMargin = 1e3;
  double missing = 1;
  for (const Asked& one : asked) missing = std::min(missing, first_missing(one));
  while (true) {
    Pass pass(batch, asked, space, missing);
    Outskirts outskirts = pass.run();
    std::vector<Approximation> answers;
    double excess = 0;
    const ir::Atom* worst = nullptr;
    for (std::size_t i = 0; i < asked.size(); ++i) {
      const Reading& reading = pass.readings()[i];
      const double truncation = truncation_of(reading, *asked[i].atom, outskirts);
      answers.push_back(approximation_of(reading, truncation));
      const double own = 2 * truncation / allowed_error(asked[i], reading.value);
      if (own <= excess) continue;
      excess = own;
      worst = asked[i].atom;
    }
    if (excess <= 1) return answers;
    if (missing <= kLeastMissing) fail_to_converge(*worst, batch.model);
    missing = std::max({missing / (kRetryMargin * excess), missing * missing * missing, kLeastMissing});
  }
}

}  // namespace qmod::sparse
