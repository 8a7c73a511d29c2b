#include <algorithm>

#include "runtime/base/events/moves.h"
#include "runtime/base/events/overflow.h"
#include "runtime/simulation/path.h"
#include "runtime/simulation/state_space.h"

namespace qmod::simulation {
namespace {

// Each event's rate, and then the steps of its updates.
std::vector<ir::Formula> rates_and_steps(const ir::Chain& chain) {
  std::vector<ir::Formula> formulas;
  for (const ir::Event& event : chain.events) {
    formulas.push_back(event.rate);
    for (const ir::Update& update : event.updates) formulas.push_back(events::step_of(update));
  }
  return formulas;
}

State doubles_of(const ir::Vector& values) {
  State state(values.size());
  std::ranges::transform(values, state.begin(), &Number::to_double);
  return state;
}

class ChainSpace : public StateSpace {
 public:
  ChainSpace(const ir::Chain& chain, const ir::Start& start)
      : chain_(chain), start_(doubles_of(start.state)), rules_(chain), paces_(rates_and_steps(chain)) {}

  const std::vector<ir::Variable>& variables() const override { return chain_.variables; }

  int level() const override {
    check(chain_.level.has_value(), "hit(b) is asked only of a chain that has a level");
    return chain_.level.value_or(0);
  }

  std::vector<Transition> starts() const override { return {{1, start_}}; }

  std::vector<Transition> transitions(const State& state) const override {
    std::vector<Transition> result;
    double total = 0;
    for (const events::Move& move : rules_.moves(ir::Vector(state.begin(), state.end()))) {
      result.push_back({move.rate.to_double(), doubles_of(move.target)});
      total += result.back().rate;
      if (std::isinf(total)) {
        fail("undefined-event-rate", chain_.events[move.event].place,
             "the rates of the events sum to more than 1.8e308 when " + text(state),
             "use a shorter unit of time");
      }
    }
    return result;
  }

  int cost() const override { return static_cast<int>(paces_.steps().size()); }

  bool has_bounded_rates() const override {
    const auto is_bounded = [](const Range& range) { return isfinite(range.high); };
    const events::Box box = events::box_of(chain_.variables);
    return std::ranges::all_of(box, is_bounded) ||
           std::ranges::all_of(chain_.events, [&](const ir::Event& event) {
             return is_bounded(events::bounds(event.rate, box));
           });
  }

  // Each side of the box is pushed out until the events inside it are too slow to get there.
  events::Box reach(double time) const override {
    std::vector<Sides> radii(start_.size());
    for (bool has_grown = true; has_grown;) {
      has_grown = false;
      const std::vector<Sides> needed = travel(box_within(radii), time);
      for (std::size_t v = 0; v < radii.size(); ++v) {
        for (const int side : {0, 1}) {
          if (needed[v][side] <= radii[v][side]) continue;
          // Farther than the limit on its values, a variable counts as unbounded.
          radii[v][side] = needed[v][side] > events::kLargestValue
                               ? kInfinity
                               : std::max(needed[v][side], 2 * radii[v][side]);
          has_grown = true;
        }
      }
    }
    return box_within(radii);
  }

 private:
  using Sides = std::array<double, 2>;  // downward and upward

  events::Box box_within(const std::vector<Sides>& radii) const {
    events::Box box = events::box_of(chain_.variables);
    for (std::size_t v = 0; v < box.size(); ++v) {
      box[v].low = std::max<Number>(box[v].low, std::floor(start_[v] - radii[v][0]));
      box[v].high = std::min<Number>(box[v].high, std::ceil(start_[v] + radii[v][1]));
    }
    return box;
  }

  // How far each variable can move in this time, while the state is in the box.
  std::vector<Sides> travel(const events::Box& box, double time) const {
    const std::vector<Range> ranges = events::bounds(paces_, box);
    std::vector<Sides> rates(box.size());
    std::vector<Sides> steps(box.size());
    auto next = ranges.begin();
    for (const ir::Event& event : chain_.events) {
      const double rate = (next++)->high.to_double();
      for (const ir::Update& update : event.updates) {
        const Sides step = {-next->low.to_double(), next->high.to_double()};
        ++next;
        for (const int side : {0, 1}) {
          if (time == 0 || rate <= 0 || step[side] <= 0) continue;
          rates[update.variable][side] += rate;
          steps[update.variable][side] = std::max(steps[update.variable][side], step[side]);
        }
      }
    }
    for (std::size_t v = 0; v < box.size(); ++v) {
      for (const int side : {0, 1}) steps[v][side] *= most_jumps(rates[v][side], time);
    }
    return steps;
  }

  const ir::Chain& chain_;
  State start_;
  events::Rules rules_;
  events::Program paces_;
};

}  // namespace

std::unique_ptr<StateSpace> chain_space(const ir::Chain& chain, const ir::Start& start) {
  return std::make_unique<ChainSpace>(chain, start);
}

}  // namespace qmod::simulation
