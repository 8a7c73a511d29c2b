#include "runtime/sparse/bearings.h"

#include <set>

#include "runtime/sparse/components.h"
#include "runtime/sparse/passage.h"

namespace qmod::sparse {
namespace {

// The distances tried grow by the first ratio up to so many times the window's, and then by the second.
constexpr double kNearRatio = 1.5;
constexpr double kNearWindows = 100;
constexpr double kFarRatio = 8;
constexpr double kFarthest = 1e9;
constexpr double kLargestValue = 1e14;
constexpr std::size_t kMostLandmarks = 100;
// The other variables settle on this many states. A target is looked for among more, which needs no solve.
constexpr double kHeldStates = 400;
constexpr double kSearchedStates = 3000;
// A drift below this share of the traffic in both directions is rounding.
constexpr double kLeastDrift = 1e-13;

enum class Drift { Back, None, Away };

class Probe {
 public:
  Probe(const StateSpace& outer, int centre, int variable, double value)
      : variable_(variable),
        space_(outer.dynamics(), outer.budget(), outer.ends(), pinned_with(outer, variable)),
        window_(space_) {
    std::vector<double> seed(outer[centre].begin(), outer[centre].end());
    seed[variable] = value;
    if (outer.ends().must_change) seed.back() = 1;
    phases_ = outer.dynamics().phases_at(value);
    for (int phase = 1; phase <= std::max(phases_, 1); ++phase) {
      if (phases_ > 0) seed[events::kPhaseOfQbd] = phase;
      space_.add(seed);
    }
  }

  // The worst among the classes in which the other variables may settle.
  Drift drift(int direction) {
    const int seeds = space_.size();
    space_.explore(seeds + kHeldStates);
    std::vector<int> all(space_.size());
    for (int state = 0; state < space_.size(); ++state) all[state] = state;
    if (space_.ends().goal) space_.explore(seeds + kSearchedStates);
    for (int state = 0; state < space_.size(); ++state) {
      if (!space_.is_open(state)) return Drift::Back;  // paths end here, which is as good
    }
    window_.add(all);
    if (space_.ends().goal && jumps_to_target(all)) return Drift::Back;
    components_ = components_of(window_);
    std::optional<Drift> worst;
    for (int c = 0; c < components_.count(); ++c) {
      if (!is_closed(components_, c, window_)) continue;
      const Drift found = drift_in(c, direction);
      is_mixed_ = is_mixed_ || (worst && found != *worst);
      worst = std::max(worst.value_or(found), found);
    }
    return worst ? *worst : drift_in(components_.largest(), direction);
  }

  double pull() const { return pull_; }
  // Whether the classes disagree.
  bool is_mixed() const { return is_mixed_; }
  // Whether a qbd has phases here that never lead to some others.
  bool has_separate_phases() const { return phases_ > 0 && components_.count() > 1; }

 private:
  static std::vector<int> pinned_with(const StateSpace& outer, int variable) {
    std::vector<int> pinned = outer.pinned();
    pinned.push_back(variable);
    return pinned;
  }

  // By a move of the held variable.
  bool jumps_to_target(std::span<const int> states) {
    std::vector<double> rows;
    for (const int state : states) rows.insert(rows.end(), space_[state].begin(), space_[state].end());
    MoveList moves;
    space_.dynamics().moves({rows, space_.width()}, moves);
    const States targets = {moves.targets, space_.width()};
    for (int move = 0; move < targets.size(); ++move) {
      if (!space_.is_open(space_.add(targets[move]))) return true;
    }
    return false;
  }

  // Moves that leave the component are left out. The times in a cycle from its first state give its law.
  Drift drift_in(int component, int direction) {
    const std::span<const int> members = components_.members(component);
    std::vector<int> places(window_.size(), -1);
    for (int k = 0; k < std::ssize(members); ++k) places[members[k]] = k;
    Generator generator;
    std::vector<double> rows;
    for (const int position : members) {
      const int state = window_.states()[position];
      rows.insert(rows.end(), space_[state].begin(), space_[state].end());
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
    ir::Vector start(members.size());
    start[0] = 1;
    const ir::Vector times =
        members.size() == 1 ? start
                            : passage_of(generator, space_.budget(), Solving::Elimination)->occupation(start);
    MoveList moves;
    const States states = {rows, space_.width()};
    space_.dynamics().moves(states, moves);
    Number net;
    Number traffic;
    for (int s = 0, move = 0; s < states.size(); ++s) {
      for (; move < moves.ends[s]; ++move) {
        const double step = States{moves.targets, states.width}[move][variable_] - states[s][variable_];
        net += times[s] * (moves.rates[move] * step * direction);
        traffic += times[s] * (moves.rates[move] * std::abs(step));
      }
    }
    pull_ = std::min(pull_, traffic.is_zero() ? 0 : (-net / traffic).to_double());
    return net < -kLeastDrift * traffic  ? Drift::Back
           : net > kLeastDrift * traffic ? Drift::Away
                                         : Drift::None;
  }

  int variable_;
  StateSpace space_;
  Window window_;
  Components components_;
  int phases_ = 0;
  bool is_mixed_ = false;
  double pull_ = 1;
};

class Survey {
 public:
  Survey(const Window& window, int centre)
      : space_(window.space()),
        centre_(centre),
        box_(space_.box_of(window.states())),
        whole_(events::box_of(space_.dynamics().variables())),
        landmarks_(space_.dynamics().landmarks()) {
    std::vector<int> known = window.states();
    for (const Share& flow : window.outflows(std::vector<double>(window.size()))) known.push_back(flow.state);
    known_ = space_.box_of(known);
    if (space_.ends().must_change) whole_.push_back({1, 1});
    for (const ir::Formula& target : {space_.ends().goal, space_.ends().rival}) {
      if (target) std::ranges::copy(landmarks_of({target}), std::back_inserter(landmarks_));
    }
  }

  Bearing along(int variable, int direction) const {
    const auto side = [&](const events::Box& box) {
      return (direction == kUp ? box[variable].high : box[variable].low).to_double();
    };
    Bearing bearing = {variable, direction, side(box_)};
    const double centre = space_[centre_][variable];
    const double end = side(whole_);
    bool always_away = true;
    bool is_trap = false;
    double previous = centre;
    for (const double distance :
         distances(centre, direction, std::abs(bearing.edge - centre), std::abs(end - centre))) {
      const double value = centre + direction * distance;
      const bool is_outside = direction * (value - bearing.edge) > 0;
      const events::Box behind =
          between(variable, direction == kUp ? whole_[variable].low : whole_[variable].high,
                  std::exchange(previous, value));
      if (is_outside && !space_.dynamics().can_leave(variable, direction, behind)) return bearing;
      if (direction * (value - side(known_)) > 0 && ends_all_paths(between(variable, value, value)))
        return bearing;
      if (points_back(variable, direction, between(variable, value, end))) return bearing;
      Drift drift = Drift::Back;
      is_trap = false;
      if (!points_back(variable, direction, between(variable, value, value))) {
        try {
          Probe probe(space_, centre_, variable, value);
          drift = probe.drift(direction);
          is_trap = drift != Drift::Back;
          if (probe.is_mixed()) drift = Drift::None;
          // The boundaries out there may decide in which of the phases the model ends up.
          if (!is_trap && probe.has_separate_phases() &&
              std::ranges::count(landmarks_, value - direction) > 0)
            bearing.traps.push_back(value);
        } catch (const Failure& failure) {
          // A model need not make sense in states that it cannot reach.
          if (failure.diagnostic.name == "limit-work") throw;
        }
      }
      if (is_trap) bearing.traps.push_back(value);
      always_away = always_away && (!is_outside || drift == Drift::Away);
    }
    bearing.is_endless = is_trap && std::isinf(end);
    bearing.escapes = bearing.is_endless && always_away;
    return bearing;
  }

 private:
  std::set<double> distances(double centre, int direction, double to_edge, double to_end) const {
    std::set<double> found;
    for (const double landmark : landmarks_) {
      const double distance = direction * (landmark - centre);
      if (distance >= to_edge) found.insert({distance - 1, distance, distance + 1});
    }
    // Of too many, the farthest matter most, since a window that takes them in has the others.
    while (found.size() > 3 * kMostLandmarks) found.erase(found.begin());
    const double farthest = std::min(
        {to_end, kLargestValue,
         std::max({kFarthest, kNearWindows * to_edge, found.empty() ? 0 : kFarRatio * *found.rbegin()})});
    for (double distance = std::ceil((to_edge + 1) / kFarRatio); distance < farthest;) {
      found.insert(distance);
      distance = std::ceil(distance * (distance < kNearWindows * (to_edge + 1) ? kNearRatio : kFarRatio));
    }
    found.insert(farthest);
    std::erase_if(found, [&](double distance) { return distance < 1 || distance > farthest; });
    return found;
  }

  events::Box between(int variable, const Number& one, const Number& other) const {
    events::Box box = whole_;
    box[variable] = {std::min(one, other), std::max(one, other)};
    return box;
  }

  bool points_back(int variable, int direction, const events::Box& box) const {
    const Range drift = space_.dynamics().drift(variable, box);
    return direction == kUp ? drift.high < 0 : drift.low > 0;
  }

  bool ends_all_paths(const events::Box& box) const {
    const auto holds = [&](const ir::Formula& target) {
      return target && events::bounds(target, box).low > 0;
    };
    return holds(space_.ends().goal) || holds(space_.ends().rival);
  }

  const StateSpace& space_;
  int centre_;
  events::Box box_;    // of the window
  events::Box known_;  // with the open states next to it
  events::Box whole_;
  std::vector<double> landmarks_;
};

}  // namespace

double pull_at(const StateSpace& space, int centre, int variable, double value) {
  const PrecisionScope roughly(kDoubleBits);
  try {
    Probe probe(space, centre, variable, value);
    probe.drift(kUp);
    return probe.pull();
  } catch (const Failure& failure) {
    if (failure.diagnostic.name == "limit-work") throw;
    return 1;  // no path gets to states that make no sense
  }
}

std::vector<Bearing> bearings_of(const Window& window, int centre) {
  const PrecisionScope only_signs_matter(kDoubleBits);
  const StateSpace& space = window.space();
  const Survey survey(window, centre);
  const bool is_qbd = space.dynamics().phases_at(space[centre][events::kLevelOfQbd]) > 0;
  std::vector<Bearing> bearings;
  for (int v = 0; v < (is_qbd ? 1 : std::ssize(space.dynamics().variables())); ++v) {
    for (const int direction : {kUp, kDown}) {
      if (space.is_pinned(v)) continue;
      Bearing bearing = survey.along(v, direction);
      if (!bearing.traps.empty()) bearings.push_back(std::move(bearing));
    }
  }
  return bearings;
}

}  // namespace qmod::sparse
