#include "runtime/sparse/probe.h"

#include <numeric>

#include "runtime/sparse/components.h"

namespace qmod::sparse {
namespace {

// The other variables settle on this many states. A target is looked for among more, which needs no solve.
constexpr double kHeldStates = 400;
constexpr double kSearchedStates = 3000;

// Other variables may settle far from where they start. Their drift is scanned for that, from so many times
// the square of the held one's distance downward, and averaged over so many states.
constexpr double kFarthestRatio = 10;
constexpr double kFarthestShift = 1e14;
constexpr double kScanRatio = 1.5;
constexpr std::size_t kLikeliestStates = 12;

std::vector<int> pinned_with(const StateSpace& outer, int variable) {
  std::vector<int> pinned = outer.pinned();
  pinned.push_back(variable);
  return pinned;
}

class Holding {
 public:
  Holding(const StateSpace& outer, std::vector<double> seed, int variable, double distance)
      : variable_(variable),
        distance_(distance),
        phases_(outer.dynamics().phases_at(seed[variable])),
        space_(outer.dynamics(), outer.budget(), outer.ends(), pinned_with(outer, variable)),
        window_(space_) {
    if (outer.ends().must_change) seed.back() = 1;
    for (int phase = 1; phase <= std::max(phases_, 1); ++phase) {
      if (phases_ > 0) seed[events::kPhaseOfQbd] = phase;
      space_.add(seed);
    }
  }

  Probe run() {
    const int seeds = space_.size();
    space_.explore(seeds + kHeldStates);
    window_.add_all();
    if (space_.ends().goal && meets_target(seeds)) return {};
    components_ = components_of(window_);
    Probe found = {.has_separate_phases = phases_ > 0 && components_.count() > 1};
    for (int c = 0; c < components_.count(); ++c) {
      if (is_closed(components_, c, window_)) found.tendencies.push_back(tendency_in(c));
    }
    if (found.tendencies.empty()) found.tendencies.push_back(tendency_in(components_.largest()));
    return found;
  }

  // A state farther out than those in use, at which some other variable may settle too, or to which it runs.
  std::optional<std::vector<double>> farther_seed() {
    if (likeliest_.empty() || phases_ > 0) return std::nullopt;
    const events::Box box = space_.box_of(window_.states());
    std::vector<double> seed(likeliest_.begin(), likeliest_.begin() + space_.width());
    bool has_moved = false;
    for (int other = 0; other < std::ssize(space_.dynamics().variables()); ++other) {
      if (space_.is_pinned(other) || !space_.dynamics().can_leave(other, kUp, box)) continue;
      const double shift = highest_rise(other, box[other].high.to_double() - seed[other]);
      seed[other] += shift;
      has_moved = has_moved || shift > 0;
    }
    return has_moved ? std::optional(seed) : std::nullopt;
  }

 private:
  // Whether a variable drifts up when it is raised by this much in the likeliest states.
  bool rises(int other, double shift) {
    std::vector<double> rows = likeliest_;
    const double top = space_.dynamics().variables()[other].high.to_double();
    for (std::size_t k = other; k < rows.size(); k += space_.width())
      rows[k] = std::min(rows[k] + shift, top);
    const States states = {rows, space_.width()};
    space_.dynamics().moves(states, moves_);
    double drift = 0;
    for (int s = 0, move = 0; s < states.size(); ++s) {
      for (; move < moves_.ends[s]; ++move)
        drift += weights_[s] * moves_.rates[move] *
                 (States{moves_.targets, states.width}[move][other] - states[s][other]);
    }
    return drift > 0;
  }

  // The greatest shift of at least `least` at which it still rises, or 0.
  double highest_rise(int other, double least) {
    const double room = space_.dynamics().variables()[other].high.to_double() - likeliest_[other];
    double high =
        std::min({room, kFarthestShift, kFarthestRatio * (distance_ + kHeldStates) * (distance_ + 1)});
    double low = high;
    for (; !rises(other, low); low = std::floor(low / kScanRatio)) {
      if (low <= std::max(least, 1.0)) return 0;
      high = low;
    }
    while (high - low > 1) {
      const double middle = std::floor((low + high) / 2);
      (rises(other, middle) ? low : high) = middle;
    }
    return low;
  }

  std::vector<double> rows_of(std::span<const int> states) const {
    std::vector<double> rows;
    for (const int state : states) rows.insert(rows.end(), space_[state].begin(), space_[state].end());
    return rows;
  }

  // While the variable is held, or by one move of it.
  bool meets_target(int seeds) {
    space_.explore(seeds + kSearchedStates);
    for (int state = 0; state < space_.size(); ++state) {
      if (!space_.is_open(state)) return true;
    }
    space_.dynamics().moves({rows_of(window_.states()), space_.width()}, moves_);
    const States targets = {moves_.targets, space_.width()};
    StateSpace free(space_.dynamics(), space_.budget(), space_.ends(), {});
    for (int move = 0; move < targets.size(); ++move) {
      if (!free.is_open(free.add(targets[move]))) return true;
    }
    return false;
  }

  // Moves that leave the component are left out. The times in a cycle from its first state give its law.
  ir::Vector law_of(std::span<const int> members) const {
    ir::Vector start(members.size());
    start[0] = 1;
    if (members.size() == 1) return start;
    std::vector<int> places(window_.size(), -1);
    for (int k = 0; k < std::ssize(members); ++k) places[members[k]] = k;
    Generator generator;
    for (const int position : members) {
      const int state = window_.states()[position];
      double to_first = 0;
      for (int k = 0; k < std::ssize(space_.targets(state)); ++k) {
        const int target = space_.targets(state)[k];
        const int place = window_.contains(target) ? places[window_.position(target)] : -1;
        if (place == 0) to_first += space_.rates(state)[k];
        if (place <= 0) continue;
        generator.targets.push_back(place);
        generator.rates.emplace_back(space_.rates(state)[k]);
      }
      generator.end_row(to_first);
    }
    return passage_of(generator, space_.budget(), Solving::Elimination)->occupation(start);
  }

  Tendency tendency_in(int component) {
    const ir::Vector times = law_of(components_.members(component));
    std::vector<int> members;
    for (const int position : components_.members(component)) members.push_back(window_.states()[position]);
    const std::vector<double> rows = rows_of(members);
    const States states = {rows, space_.width()};
    MoveList moves;
    space_.dynamics().moves(states, moves);
    Number drift;
    Number traffic;
    Number variance;
    for (int s = 0, move = 0; s < states.size(); ++s) {
      for (; move < moves.ends[s]; ++move) {
        const double step = States{moves.targets, states.width}[move][variable_] - states[s][variable_];
        const Number flow = times[s] * (moves.rates[move] * std::abs(step));
        drift += step > 0 ? flow : -flow;
        traffic += flow;
        // A fall all the way back does not spread the law outward as its square would say.
        variance += flow * (step > 0 ? step : std::min(-step, std::sqrt(distance_ + 1)));
      }
    }
    std::vector<int> order(members.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, [&](int a, int b) { return times[b] < times[a]; });
    order.resize(std::min(order.size(), kLikeliestStates));
    likeliest_.clear();
    weights_.clear();
    for (const int s : order) {
      likeliest_.insert(likeliest_.end(), states[s].begin(), states[s].end());
      weights_.push_back((times[s] / times[order.front()]).to_double());
    }
    Tendency tendency = {.state = {likeliest_.begin(), likeliest_.begin() + states.width}};
    if (traffic.is_zero()) return tendency;
    tendency.drift = (drift / traffic).to_double();
    tendency.slope = (2 * drift / variance).to_double();
    return tendency;
  }

  int variable_;
  double distance_;
  int phases_;
  StateSpace space_;
  Window window_;
  Components components_;
  std::vector<double> likeliest_;  // some states of the last class, as rows
  std::vector<double> weights_;
  MoveList moves_;
};

}  // namespace

Probe probe(const StateSpace& space, int centre, int variable, double value) {
  const PrecisionScope roughly(kDoubleBits);
  std::vector<double> seed(space[centre].begin(), space[centre].end());
  const double distance = std::abs(value - std::exchange(seed[variable], value));
  Probe found;
  try {
    Holding near(space, seed, variable, distance);
    found = near.run();
    if (const std::optional<std::vector<double>> farther = near.farther_seed())
      std::ranges::move(Holding(space, *farther, variable, distance).run().tendencies,
                        std::back_inserter(found.tendencies));
  } catch (const Failure& failure) {
    if (failure.diagnostic.name == "limit-work" || failure.diagnostic.name == "internal-error") throw;
  }
  return found;
}

}  // namespace qmod::sparse
