#include <map>
#include <set>

#include "runtime/base/support/check.h"
#include "runtime/simulation/brownian.h"
#include "runtime/simulation/jumps.h"
#include "runtime/simulation/path.h"

namespace qmod::simulation {
namespace {

using ir::Move;

// With no horizon and nothing in its way, each step of a diffusion doubles the elapsed time. Past this
// time, the path is taken never to reach a target.
constexpr double kEndOfTime = 1e100;
constexpr int kEventsPerDiffusionStep = 3;  // what a step costs, against a jump

// Where a move leads from a boundary: to the regime above (1), to the one below (-1), or nowhere. A crossing
// is entered from the side above.
int side_of(Move move) {
  switch (move) {
    case Move::Up:
    case Move::Cross:
      return 1;
    case Move::Down:
      return -1;
    case Move::Stay:
      return 0;
  }
  unreachable();
}

class FluidDynamics : public Dynamics {
 public:
  FluidDynamics(const ir::Model& model, std::optional<double> step)
      : Dynamics(model), step_(step.value_or(kInfinity)) {
    const auto& [regimes, boundaries] = std::get<ir::Fluid>(model.dynamics);
    for (std::size_t k = 0; k < boundaries.size(); ++k) {
      const std::vector<Move>& moves = boundaries[k].moves;
      const bool is_trap = std::ranges::count(moves, Move::Stay) == std::ssize(moves);
      zones_.push_back({choices_of(boundaries[k].generator), {}, moves, is_trap});
      if (k < regimes.size()) add_regime(regimes[k]);
    }
  }

  void restart(Path& path, double level, int phase) const override {
    Dynamics::restart(path, level, phase);
    meet_conditions(path);
  }

  // The wait for a phase change has no memory, so each stretch draws it afresh.
  void advance(Path& path, double until, Stream& random) const override {
    while (path.time < until) {
      random.count_events();
      if (until == kInfinity && (is_trapped(path) || path.time > kEndOfTime)) {
        path.time = until;
        return;
      }
      const Move move = move_of(path);
      const int side = side_of(move);
      const int zone = path.zone + side;
      if (diffuses(zone, path.phase) && return_at_once(path)) return;

      // While crossing, either side's generator may rule: offer jumps at the higher rate, then thin them.
      double rate = choice(zone, path.phase).rate();
      if (move == Move::Cross) rate = std::max(rate, choice(zone - 2, path.phase).rate());
      const double wait = random.exponential(rate);
      const double remaining = until - path.time;
      const double duration = travel(path, move, zone, std::min(wait, remaining), random);
      path.time = duration == remaining ? until : path.time + duration;

      if (duration == wait && wait < remaining) {
        const Choice& jumps = choice(move == Move::Cross ? path.zone : zone, path.phase);
        if (jumps.rate() >= rate || random.uniform() * rate < jumps.rate())
          path.phase = jumps.draw(random).phase;
      }
      if (path.zone % 2 == 1) settle(path);
      const bool has_arrived = path.targets.arrive(path.level, path.time);
      if (meet_conditions(path) || has_arrived) return;
    }
  }

  double rate(const Path& path) const override { return choice(path.zone, path.phase).rate(); }

  double reach(double time) const override {
    return fastest_.drift * time + 8 * fastest_.sigma * std::sqrt(time);
  }

 private:
  struct Zone {
    const Choices* choices;
    std::vector<Motion> motions;  // inside a regime
    std::vector<Move> moves;      // at a boundary
    bool is_trap = false;         // the level never changes again
  };

  const Choices* choices_of(const ir::Rates& generator) {
    const auto [entry, is_new] = generators_.try_emplace(generator);
    if (is_new) add_rates(entry->second, *generator, 0);
    return &entry->second;
  }

  void add_regime(const ir::FluidRegime& regime) {
    Zone& zone = zones_.emplace_back(Zone{choices_of(regime.generator)});
    for (std::size_t phase = 0; phase < regime.drift.size(); ++phase) {
      const Motion motion{regime.drift[phase].to_double(), std::sqrt(regime.variance[phase].to_double())};
      zone.motions.push_back(motion);
      fastest_ = {std::max(fastest_.drift, std::abs(motion.drift)), std::max(fastest_.sigma, motion.sigma)};
    }
  }

  const Choice& choice(int zone, int phase) const { return (*zones_[zone].choices)[phase]; }
  bool diffuses(int zone, int phase) const { return zone % 2 == 1 && zones_[zone].motions[phase].sigma > 0; }

  Move move_of(const Path& path) const {
    return path.zone % 2 == 0 ? zones_[path.zone].moves[path.phase] : Move::Stay;
  }

  // Diffusion returns to its start level at once. Tells whether that meets a target.
  static bool return_at_once(Path& path) {
    path.targets.leave(true);
    return path.targets.arrive(path.level, path.time);
  }

  // Tells whether the path meets a condition, where it is or in the next instant.
  bool meet_conditions(Path& path) const {
    if (path.conditions.are_all_met()) return false;
    const Move move = move_of(path);
    const int side = side_of(move);
    const int zone = path.zone + side;
    Heading heading;
    if (diffuses(zone, path.phase)) {
      heading = {side >= 0, side <= 0 || move == Move::Cross};
    } else if (zone % 2 == 1) {
      const double drift = zones_[zone].motions[path.phase].drift;
      heading = {drift > 0, drift < 0};
    }
    if (!path.conditions.arrive(path.level, path.phase, heading, path.time)) return false;
    // A return in the same instant ties with the condition.
    if (diffuses(zone, path.phase)) return_at_once(path);
    return true;
  }

  // Whether the level never changes again, and no change of phase can meet a condition.
  bool is_trapped(const Path& path) const {
    if (!zones_[path.zone].is_trap) return false;
    if (path.conditions.are_all_met()) return true;
    std::vector<int> phases = {path.phase};
    std::set<int> known = {path.phase};
    for (std::size_t k = 0; k < phases.size(); ++k) {
      if (path.conditions.any_unmet_holds(path.level, phases[k])) return false;
      for (const Jump& jump : choice(path.zone, phases[k]).jumps()) {
        if (known.insert(jump.phase).second) phases.push_back(jump.phase);
      }
    }
    return true;
  }

  // Where a stretch in this regime must stop: at its ends, or sooner at an unmet target or condition.
  double floor(const Path& path, int zone) const {
    const double end = std::max(levels_[zone / 2], path.targets.below());
    return path.conditions.are_all_met() ? end : std::max(end, path.conditions.below(path.level, path.phase));
  }
  double ceiling(const Path& path, int zone) const {
    const double end = std::min(levels_[zone / 2 + 1], path.targets.above());
    return path.conditions.are_all_met() ? end : std::min(end, path.conditions.above(path.level, path.phase));
  }

  // Puts a path that has reached an end of its regime on that boundary.
  void settle(Path& path) const {
    if (path.level == levels_[path.zone / 2]) {
      --path.zone;
    } else if (path.level == levels_[path.zone / 2 + 1]) {
      ++path.zone;
    }
  }

  // Moves the level through `zone` for the time `allowed` or less, and returns the time taken.
  double travel(Path& path, Move move, int zone, double allowed, Stream& random) const {
    if (zone % 2 == 0) return allowed;
    const Motion& motion = zones_[zone].motions[path.phase];
    if (motion.sigma == 0) {
      path.zone = zone;
      return flow(path, motion.drift, allowed);
    }
    random.count_events(kEventsPerDiffusionStep);
    if (allowed == kInfinity) allowed = std::max(path.time, 1.0);
    double step = std::min(allowed, step_);
    step = move == Move::Cross ? cross(path, step, random)
           : zone != path.zone ? reflect(path, zone, step, random)
                               : diffuse(path, motion, step, random);
    path.longest_step = std::max(path.longest_step, step);
    return step;
  }

  double flow(Path& path, double drift, double allowed) const {
    if (drift == 0) return allowed;
    path.targets.leave(drift > 0);
    const double end = drift > 0 ? ceiling(path, path.zone) : floor(path, path.zone);
    const double needed = (end - path.level) / drift;
    if (std::isinf(needed) && std::isinf(allowed)) return allowed;
    const double moved = path.level + drift * allowed;
    path.level = needed <= allowed ? end : drift > 0 ? std::min(moved, end) : std::max(moved, end);
    return std::min(needed, allowed);
  }

  double diffuse(Path& path, const Motion& motion, double step, Stream& random) const {
    const double low = floor(path, path.zone);
    const double high = ceiling(path, path.zone);
    step = std::min(step, longest_step_within(motion, high - low));
    const double start = path.level;
    const double change = motion.drift * step + motion.sigma * std::sqrt(step) * random.fast_normal();
    if (const auto time = touch_time(motion.sigma, start - low, start - low + change, step, random)) {
      path.level = low;
      return *time;
    }
    if (const auto time = touch_time(motion.sigma, high - start, high - start - change, step, random)) {
      path.level = high;
      return *time;
    }
    path.level = std::clamp(start + change, low, high);
    return step;
  }

  double reflect(Path& path, int zone, double step, Stream& random) const {
    const int side = zone - path.zone;
    const Motion& motion = zones_[zone].motions[path.phase];
    step = std::min(step, longest_step_within(motion, room(path, side)));
    displace(path, side, reflected_step({side * motion.drift, motion.sigma}, step, random));
    return step;
  }

  double cross(Path& path, double step, Stream& random) const {
    const Motion& below = zones_[path.zone - 1].motions[path.phase];
    const Motion& above = zones_[path.zone + 1].motions[path.phase];
    step = std::min({step, longest_crossing_step(below, above), longest_step_within(below, room(path, -1)),
                     longest_step_within(above, room(path, 1))});
    const double change = crossing_step(below, above, step, random);
    displace(path, change < 0 ? -1 : 1, std::abs(change));
    return step;
  }

  // How far a path on a boundary may go to this side.
  double room(const Path& path, int side) const {
    return side > 0 ? ceiling(path, path.zone + 1) - path.level : path.level - floor(path, path.zone - 1);
  }

  // Takes a path off its boundary, by one rounding unit at least.
  void displace(Path& path, int side, double distance) const {
    path.zone += side;
    double level = path.level + side * distance;
    if (level == path.level) level = std::nextafter(level, side * kInfinity);
    path.level = std::clamp(level, floor(path, path.zone), ceiling(path, path.zone));
  }

  std::map<ir::Rates, Choices> generators_;
  std::vector<Zone> zones_;
  Motion fastest_;
  double step_;
};

}  // namespace

std::unique_ptr<Dynamics> fluid_dynamics(const ir::Model& model, std::optional<double> step) {
  return std::make_unique<FluidDynamics>(model, step);
}

}  // namespace qmod::simulation
