#include <array>
#include <map>

#include "runtime/simulation/jumps.h"
#include "runtime/simulation/path.h"

namespace qmod::simulation {
namespace {

class QbdDynamics : public Dynamics {
 public:
  explicit QbdDynamics(const ir::Model& model) : Dynamics(model) {
    const auto& [regimes, boundaries] = std::get<ir::Qbd>(model.dynamics);
    for (std::size_t k = 0; k < boundaries.size(); ++k) {
      const bool is_top = k == regimes.size();
      add_zone(
          {k > 0 ? regimes[k - 1].down : nullptr, boundaries[k].local, is_top ? nullptr : regimes[k].up});
      if (is_top) break;
      const bool has_inside = levels_[k + 1] - levels_[k] > 1;
      add_zone(has_inside ? Blocks{regimes[k].down, regimes[k].local, regimes[k].up} : Blocks{});
    }
  }

  void advance(Path& path, double until, Stream& random) const override {
    while (true) {
      random.count_events();
      const Zone& zone = *zones_[path.zone];
      const Choice& choice = zone.choices[path.phase];
      path.time += random.exponential(choice.rate());
      if (path.time >= until || (zone.is_trap && until == kInfinity)) {
        path.time = until;
        return;
      }
      const Jump jump = choice.draw(random);
      path.phase = jump.phase;
      if (jump.level_change == 0) continue;
      path.targets.leave(jump.level_change > 0);
      path.level += jump.level_change;
      if (path.zone % 2 == 0) path.zone += jump.level_change;
      if (path.level == levels_[(path.zone + jump.level_change) / 2]) path.zone += jump.level_change;
      if (path.targets.arrive(path.level, path.time)) return;
    }
  }

  double rate(const Path& path) const override { return zones_[path.zone]->choices[path.phase].rate(); }

  double reach(double time) const override { return most_jumps(fastest_, time); }

 private:
  using Blocks = std::array<ir::Rates, 3>;  // down, local and up; null if absent
  struct Zone {
    Choices choices;
    bool is_trap = true;  // the level never changes again
  };

  void add_zone(const Blocks& blocks) {
    const auto [entry, is_new] = distinct_.try_emplace(blocks);
    Zone& zone = entry->second;
    zones_.push_back(&zone);
    if (!is_new) return;
    for (const int change : {-1, 1}) {
      if (blocks[change + 1]) add_rates(zone.choices, *blocks[change + 1], change);
    }
    for (const Choice& choice : zone.choices) {
      fastest_ = std::max(fastest_, choice.rate());
      if (choice.rate() > 0) zone.is_trap = false;
    }
    if (blocks[1]) add_rates(zone.choices, *blocks[1], 0);
  }

  std::map<Blocks, Zone> distinct_;
  std::vector<const Zone*> zones_;
  double fastest_ = 0;  // the highest rate of level changes
};

}  // namespace

std::unique_ptr<Dynamics> qbd_dynamics(const ir::Model& model) {
  return std::make_unique<QbdDynamics>(model);
}

}  // namespace qmod::simulation
