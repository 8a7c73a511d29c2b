// The moves of a model that is written as events.
#include <fmt/format.h>

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <map>
#include <set>

#include "runtime/base/events/moves.h"
#include "runtime/sparse/bulk.h"
#include "runtime/sparse/dynamics.h"

namespace qmod::sparse {
namespace {

using Kind = ir::Term::Kind;

// Up to here a variable's value needs no word from events::Rules, which has the limit.
constexpr double kPlainValue = 1e14;
// Growth is explosive if the times to double add up to a finite sum. They do for a drift of n log(n)^2, and
// not for n log(n). So a drift is compared with n log(n)^1.5, between two far values.
template <class DriftAt>
bool is_explosive(DriftAt drift_at) {
  constexpr double kFar = 1e10;
  constexpr double kFarther = 1e14;
  const auto borderline = [](double n) { return n * std::pow(std::log(n), 1.5); };
  const Number near = drift_at(kFar);
  return near > 0 && drift_at(kFarther) >= near * (borderline(kFarther) / borderline(kFar));
}

struct Change {
  int variable = 0;
  double step = 0;
  int formula = -1;  // of the new value, unless the step is fixed
  double low = 0;
  double high = 0;
};

struct Rule {
  int rate = 0;  // a formula
  int name = 0;  // events that share a name share this number
  std::vector<Change> changes;
};

class ChainDynamics final : public Dynamics {
 public:
  explicit ChainDynamics(const ir::Chain& chain)
      : Dynamics(chain.variables), chain_(chain), exact_(chain), bulk_(compile()) {
    for (int v = 0; v < std::ssize(chain.variables); ++v) {
      drifts_.push_back(moment_program(v, 1));
      spreads_.push_back(moment_program(v, 2));
    }
  }

  void moves(States states, MoveList& list) override {
    list.clear();
    const bool in_doubles = working_bits() == kDoubleBits;
    if (in_doubles) bulk_.evaluate(states, values_);
    for (int s = 0; s < states.size(); ++s) {
      if (!in_doubles || !add_plain_moves(states, s, list)) add_exact_moves(states[s], list);
      list.ends.push_back(static_cast<int>(list.rates.size()));
    }
  }

  double seconds_per_state() const override { return bulk_.seconds(); }

  Range drift(int variable, const events::Box& box) const override {
    return events::bounds(drifts_[variable], box)[0];
  }

  Number spread(int variable, const events::Box& box) const override {
    return events::bounds(spreads_[variable], box)[0].high;
  }

  bool can_leave(int variable, int direction, const events::Box& box) const override {
    const Range& now = box[variable];
    const ir::Variable& whole = variables()[variable];
    if (direction == kUp ? now.high >= whole.high : now.low <= whole.low) return false;
    return std::ranges::any_of(chain_.events, [&](const ir::Event& event) {
      const ir::Update* update = update_of(event, variable);
      if (update == nullptr) return false;
      // Only the states within a step of the side can cross it.
      const Range step = events::bounds(events::step_of(*update), box);
      events::Box side = box;
      if (direction == kUp) side[variable].low = std::max(now.low, now.high + 1 - step.high);
      if (direction == kDown && isfinite(step.low))
        side[variable].high = std::min(now.high, now.low - 1 - step.low);
      if (side[variable].low > side[variable].high) return false;
      const Range value = events::bounds(update->value, side);
      return (direction == kUp ? value.high > now.high : value.low < now.low) &&
             events::bounds(events::happening_rate(chain_, event), side).high > 0;
    });
  }

  std::vector<double> landmarks() const override { return landmarks_of(formulas_); }

  bool explodes(int variable, std::span<const double> state) const override {
    if (isfinite(variables()[variable].high)) return false;
    const PrecisionScope room_for_exponents(2 * kDoubleBits);
    events::Box box;
    for (std::size_t v = 0; v < variables().size(); ++v) box.push_back({state[v], state[v]});
    box[variable].high = kInfinity;
    const bool never_stalls = std::ranges::any_of(chain_.events, [&](const ir::Event& event) {
      return event.updates.size() == 1 && event.updates[0].variable == variable &&
             events::bounds(event.rate, box).low > 0 &&
             events::bounds(events::step_of(event.updates[0]), box).low > 0;
    });
    return (never_stalls &&
            is_explosive([&](double value) { return lasting_drift(variable, box, value); })) ||
           explode_together(state);
  }

  double slowest_rate() const override {
    double slowest = kInfinity;
    for (const double rate : greatest_rates_) slowest = rate > 0 ? std::min(slowest, rate) : slowest;
    return slowest;
  }

  int phases_at(double /*level*/) const override { return 0; }

 private:
  static const ir::Update* update_of(const ir::Event& event, int variable) {
    const auto found = std::ranges::find(event.updates, variable, &ir::Update::variable);
    return found == event.updates.end() ? nullptr : &*found;
  }

  const std::vector<ir::Formula>& compile() {
    const auto add = [this](const ir::Formula& formula) {
      formulas_.push_back(formula);
      return static_cast<int>(formulas_.size()) - 1;
    };
    std::map<std::string, int> names;
    for (const ir::Event& event : chain_.events) {
      Rule rule = {add(event.rate), names.try_emplace(event.name, names.size()).first->second};
      for (const ir::Update& update : event.updates) {
        const ir::Formula step = events::step_of(update);
        const bool is_fixed = step->kind == Kind::Constant && step->constant == floor(step->constant);
        const ir::Variable& changed = chain_.variables[update.variable];
        rule.changes.push_back({update.variable, step->constant.to_double(),
                                is_fixed ? -1 : add(update.value), changed.low.to_double(),
                                changed.high.to_double()});
      }
      rules_.push_back(std::move(rule));
    }
    greatest_rates_.resize(names.size());
    return formulas_;
  }

  // The sum over the events of the rate times a power of the variable's step.
  events::Program moment_program(int variable, int power) const {
    std::vector<ir::Formula> terms = {events::constant(0)};
    for (const ir::Event& event : chain_.events) {
      const ir::Update* update = update_of(event, variable);
      if (update == nullptr) continue;
      ir::Formula step = events::step_of(*update);
      if (power > 1) step = events::apply(Kind::Power, {step, events::constant(power)});
      terms.push_back(events::apply(Kind::Multiply, {events::happening_rate(chain_, event), step}));
    }
    // Adding in pairs keeps the formula shallow.
    for (std::size_t k = 0; k + 1 < terms.size(); k += 2)
      terms.push_back(events::apply(Kind::Add, {terms[k], terms[k + 1]}));
    return events::Program({terms.back()});
  }

  // The variable's drift at this value, if each event that changes another variable lost all that was gained.
  Number lasting_drift(int variable, events::Box box, double value) const {
    box[variable] = {value, value};
    Number drift;
    for (const ir::Event& event : chain_.events) {
      if (event.updates.empty()) continue;
      const bool is_own = event.updates.size() == 1 && event.updates[0].variable == variable;
      const Number rate = events::bounds(events::happening_rate(chain_, event), box).high;
      if (!rate.is_zero())
        drift += rate * (is_own ? events::bounds(events::step_of(event.updates[0]), box).low : -value);
    }
    return drift;
  }

  // Whether all the unbounded variables rise from this state on, and drive each other explosively.
  bool explode_together(std::span<const double> state) const {
    const auto box_from = [&](const auto& range_of) {
      events::Box box = events::box_of(variables());
      for (std::size_t v = 0; v < box.size(); ++v) box[v] = isfinite(box[v].high) ? box[v] : range_of(v);
      return box;
    };
    const events::Box beyond = box_from([&](std::size_t v) { return Range{state[v], kInfinity}; });
    for (int v = 0; v < std::ssize(variables()); ++v) {
      const auto along_diagonal = [&](double value) {
        return drift(v, box_from([value](std::size_t) { return Range{value, value}; })).low;
      };
      if (!isfinite(variables()[v].high) && !(drift(v, beyond).low > 0 && is_explosive(along_diagonal)))
        return false;
    }
    return true;
  }

  // False, with nothing added, if a rate or a step is out of the ordinary.
  bool add_plain_moves(States states, int s, MoveList& list) {
    const std::size_t count = states.size();
    const std::span<const double> state = states[s];
    const std::size_t before = list.rates.size();
    const auto value_after = [&](const Change& change) {
      return change.formula < 0 ? state[change.variable] + change.step : values_[change.formula * count + s];
    };
    for (const Rule& rule : rules_) {
      const double rate = values_[rule.rate * count + s];
      if (rate == 0) continue;
      bool fits = true;
      bool is_plain = true;
      for (const Change& change : rule.changes) {
        const double value = value_after(change);
        fits = fits && value >= change.low && value <= change.high;
        is_plain = is_plain && std::abs(value) < kPlainValue &&
                   (change.formula < 0 || value == static_cast<double>(static_cast<std::int64_t>(value)));
      }
      if (is_plain && !fits) continue;
      if (!is_plain || !(rate >= DBL_MIN && rate < kInfinity)) {
        list.rates.resize(before);
        list.targets.resize(before * states.width);
        return false;
      }
      const std::span<double> target = list.add(state, rate);
      for (const Change& change : rule.changes) target[change.variable] = value_after(change);
      greatest_rates_[rule.name] = std::max(greatest_rates_[rule.name], rate);
    }
    return true;
  }

  void add_exact_moves(std::span<const double> state, MoveList& list) {
    const ir::Vector values = as_numbers(state.first(variables().size()));
    const std::vector<events::Move> moves = exact_.moves(values);
    // A rate that underflows is left out, but only beside one that dwarfs it.
    const auto dwarfs = [&](const events::Move& move) {
      return move.rate.to_double() * DBL_EPSILON > DBL_MIN && move.target != values;
    };
    for (const events::Move& move : moves) {
      const double rate = move.rate.to_double();
      if (rate < DBL_MIN) {
        if (std::ranges::any_of(moves, dwarfs)) continue;
        const ir::Event& event = chain_.events[move.event];
        fail("limit-rate", event.place,
             fmt::format("the rate of `{}` is below the limit of 2e-308 when {}", event.name,
                         events::state_text(variables(), values)),
             "use another unit of time, or give the rate a floor with max(...)");
      }
      std::ranges::transform(move.target, list.add(state, rate).begin(), &Number::to_double);
      if (working_bits() > kDoubleBits) list.exact_rates.push_back(rounded(move.rate));
      double& greatest = greatest_rates_[rules_[move.event].name];
      greatest = std::max(greatest, rate);
    }
  }

  const ir::Chain& chain_;
  events::Rules exact_;
  std::vector<ir::Formula> formulas_;
  std::vector<Rule> rules_;
  std::vector<double> greatest_rates_;  // by name
  BulkProgram bulk_;
  std::vector<events::Program> drifts_;
  std::vector<events::Program> spreads_;
  std::vector<double> values_;
};

}  // namespace

std::vector<double> landmarks_of(const std::vector<ir::Formula>& formulas) {
  std::set<double> found;
  const events::Program program(formulas);
  for (const events::Program::Step& step : program.steps()) {
    const Kind kind = step.term->kind;
    if (kind != Kind::Less && kind != Kind::AtMost && kind != Kind::Equal && kind != Kind::Min &&
        kind != Kind::Max && kind != Kind::Subtract)
      continue;
    for (const ir::Formula& operand : step.term->operands) {
      if (operand->kind == Kind::Constant && isfinite(operand->constant))
        found.insert(std::round(operand->constant.to_double()));
    }
  }
  return {found.begin(), found.end()};
}

std::unique_ptr<Dynamics> chain_dynamics(const ir::Chain& chain) {
  return std::make_unique<ChainDynamics>(chain);
}

}  // namespace qmod::sparse
