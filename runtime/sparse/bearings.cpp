#include "runtime/sparse/bearings.h"

#include <set>

#include "runtime/sparse/probe.h"

namespace qmod::sparse {
namespace {

// The distances tried grow by the first ratio up to so many times the window's, and then by the second.
constexpr double kNearRatio = 1.5;
constexpr double kNearWindows = 100;
constexpr double kFarRatio = 8;
constexpr double kFarthest = 1e14;
constexpr std::size_t kMostLandmarks = 100;
// A drift below this share of the traffic in both directions is rounding.
constexpr double kLeastDrift = 1e-13;
// Beyond this distance, a drift that is strong enough may be that small.
constexpr double kFarthestResolved = 1e11;
// Where the chances fall as this power of the distance, or more slowly, they have no finite sum.
constexpr double kLeastPower = 1;
// No state lies so far out, but bounds on the drift can be had there.
constexpr double kBeyondStates[] = {1e20, 1e40};

class Survey {
 public:
  Survey(const Window& window, int centre)
      : space_(window.space()),
        centre_(centre),
        box_(space_.box_of(window.states())),
        whole_(events::box_of(space_.dynamics().variables())),
        landmarks_(space_.dynamics().landmarks()) {
    std::vector<int> known = window.states();
    for (const Share& flow : window.even_outflows()) known.push_back(flow.state);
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
    double previous = centre;
    for (const double distance :
         distances(centre, direction, std::abs(bearing.edge - centre), std::abs(end - centre))) {
      const double value = centre + direction * distance;
      const bool is_outside = direction * (value - bearing.edge) > 0;
      const Number& other_end = direction == kUp ? whole_[variable].low : whole_[variable].high;
      const events::Box behind = between(variable, other_end, std::exchange(previous, value));
      if ((is_outside && !space_.dynamics().can_leave(variable, direction, behind)) ||
          (direction * (value - side(known_)) > 0 && ends_all_paths(between(variable, value, value))) ||
          points_back(bearing, between(variable, value, end), distance)) {
        bearing.is_endless = false;
        return bearing;
      }
      const Probe found = points_back(bearing, between(variable, value, value), distance)
                              ? Probe()
                              : probe(space_, centre_, variable, value);
      always_away = always_away && (!is_outside || !found.tendencies.empty());
      bool is_trap = false;
      for (const Tendency& tendency : found.tendencies) {
        const double drift = direction * tendency.drift;
        always_away = always_away && (!is_outside || drift > kLeastDrift);
        const bool is_weak = is_outside && -direction * tendency.slope * distance <= kLeastPower;
        const bool is_unclear =
            distance > kFarthestResolved && drift <= kLeastDrift && drift >= -kLeastPower / kFarthestResolved;
        const bool own = is_unclear ? bearing.is_endless : drift >= -kLeastDrift || is_weak;
        // The boundaries out there may decide in which of a qbd's phases it ends up.
        const bool decides =
            found.has_separate_phases && std::ranges::count(landmarks_, value - direction) > 0;
        if ((own && !is_trap) || decides) bearing.traps.push_back(tendency.state);
        is_trap = is_trap || own;
      }
      bearing.is_endless = is_trap;
    }
    if (!std::isinf(end)) bearing.is_endless = false;
    bearing.escapes = bearing.is_endless && always_away;
    for (const double value : kBeyondStates) {
      if (!std::isinf(end) || bearing.is_endless ||
          !(space_.dynamics().drift(variable, between(variable, value, value)).low > 0))
        continue;
      bearing.is_endless = true;
      bearing.traps.emplace_back(space_[centre_].begin(), space_[centre_].end())[variable] = value;
    }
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
    const double farthest = std::min(to_end, kFarthest);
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

  // Whether bounds show it, for a box at this distance or more.
  bool points_back(const Bearing& bearing, const events::Box& box, double distance) const {
    const Range drift = space_.dynamics().drift(bearing.variable, box);
    const Number back = bearing.direction == kUp ? -drift.high : drift.low;
    return back > 0 && 2 * back * distance > kLeastPower * space_.dynamics().spread(bearing.variable, box);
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

std::vector<Bearing> bearings_of(const Window& window, int centre) {
  const PrecisionScope roughly(kDoubleBits);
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
