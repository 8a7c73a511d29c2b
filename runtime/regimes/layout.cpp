#include "runtime/regimes/layout.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>
#include <unordered_set>

#include "runtime/base/events/moves.h"
#include "runtime/base/support/interrupt.h"
#include "runtime/laplace/model_edits.h"

namespace qmod::regimes {
namespace {

// The sum of the squares of the zones' sizes. Each entry is held about ten times, in 16 bytes.
constexpr double kMostEntries = 2e7;

// The values of the axis at which something differs from the value before. An end may be infinite.
std::set<double> cuts_of(const Runs& runs) {
  std::set<double> cuts;
  for (const std::map<double, Run>& track : runs.by_track) {
    const Run* before = nullptr;
    for (const auto& [first, run] : track) {
      const bool goes_on = before != nullptr && before->reached.last + 1 == run.reached.first &&
                           before->steps == run.steps && before->is_faulty == run.is_faulty;
      if (!goes_on) cuts.insert(run.reached.first);
      if (!goes_on && before != nullptr) cuts.insert(before->reached.last + 1);
      before = &run;
    }
    if (before != nullptr) cuts.insert(before->reached.last + 1);
  }
  return cuts;
}

double longest_jump(const Runs& runs) {
  double longest = 1;
  for (const std::map<double, Run>& track : runs.by_track) {
    for (const auto& [first, run] : track) {
      for (const Step& step : run.steps) longest = std::max(longest, std::abs(step.jump));
    }
  }
  return longest;
}

// Finds the phases of each zone. One that is reached at some level of a zone counts at all its levels.
class Grouping {
 public:
  Grouping(const ir::Chain& chain, const Runs& runs, const Allowance& allowance)
      : runs_(runs), allowance_(allowance), layout_{chain.variables, runs.axis, longest_jump(runs)} {
    const std::set<double> cuts = cuts_of(runs);
    const double highest = std::isfinite(*cuts.rbegin()) ? *cuts.rbegin() - 1 : *std::next(cuts.rbegin());
    // Level 0 is as near to the value 0 as it can be, so that polynomials need not be moved far.
    anchor_ = std::clamp(0.0, *cuts.begin(), highest);
    std::set<double> firsts;
    for (const double cut : cuts) {
      firsts.insert(level_of(cut));
      firsts.insert(level_of(cut - 1) + 1);
    }
    for (auto next = std::next(firsts.begin()); next != firsts.end(); ++next)
      layout_.zones.push_back({{*std::prev(next), *next - 1}});
  }

  Layout run(double start) {
    layout_.start_level = level_of(start);
    const auto zone = std::ranges::find_if(
        layout_.zones, [&](const Zone& candidate) { return candidate.levels.holds(layout_.start_level); });
    reach(static_cast<int>(zone - layout_.zones.begin()),
          phase_of(0, start - layout_.group * layout_.start_level));
    while (!waiting_.empty()) {
      check_interrupt();
      const auto [z, phase] = waiting_.back();
      waiting_.pop_back();
      follow(z, phase);
    }
    std::erase_if(layout_.zones, [](const Zone& one) { return one.phases.empty(); });
    std::vector<int> places(layout_.phases.size());
    for (int place = 0; const auto& [key, phase] : numbers_) places[phase] = place++;
    for (Zone& one : layout_.zones)
      std::ranges::sort(one.phases, {}, [&](int phase) { return places[phase]; });
    return std::move(layout_);
  }

 private:
  double level_of(double x) const {
    if (!std::isfinite(x)) return x;
    const double offset = std::fmod(x - anchor_, layout_.group);
    return (x - anchor_ - offset) / layout_.group - (offset < 0 ? 1 : 0);
  }

  int phase_of(int track, double at_level_zero) {
    const auto [known, is_new] = numbers_.try_emplace({at_level_zero, track}, layout_.phases.size());
    if (is_new) {
      layout_.phases.push_back({runs_.tracks[track], track});
      layout_.phases.back().state[runs_.axis] = at_level_zero;
    }
    return known->second;
  }

  void reach(int zone, int phase) {
    check(zone >= 0 && zone < std::ssize(layout_.zones), "no step leads beyond the zones");
    if (!seen_.insert(std::int64_t{zone} << 32 | phase).second) return;
    std::vector<int>& phases = layout_.zones[zone].phases;
    phases.push_back(phase);
    waiting_.emplace_back(zone, phase);
    const double count = static_cast<double>(phases.size());
    entries_ += 2 * count - 1;
    cubes_ += 3 * count * (count - 1) + 1;
    const std::string& name = layout_.variables[runs_.axis].name;
    if (count > kMostPhases) {
      throw Obstacle(
          fmt::format("`{}` changes by up to {:.15g} at once, which ties more than {} states together", name,
                      layout_.group, kMostPhases));
    }
    if (entries_ > kMostEntries)
      throw Obstacle(
          fmt::format("the events change with `{}` so often that a solve would need over 3 GB", name));
    // The allowance is the size of each of two levels.
    if (cubes_ > 2 * allowance_.phases * allowance_.phases * allowance_.phases) throw TooDear();
  }

  void follow(int z, int phase) {
    Zone& zone = layout_.zones[z];
    const double place = layout_.phases[phase].state[runs_.axis];
    const Run& run = runs_.at(layout_.phases[phase].track, place + layout_.group * zone.levels.first);
    if (run.is_faulty) zone.faulty.push_back(phase);
    for (const Step& step : run.steps) {
      const int shift = static_cast<int>(level_of(place + step.jump));
      const int next = phase_of(step.track, place + step.jump - shift * layout_.group);
      zone.transitions.push_back({phase, next, shift, step.rate});
      if (shift == 0 || zone.is_wide()) reach(z, next);
      if (shift < 0 || (shift > 0 && std::isfinite(zone.levels.last))) reach(z + shift, next);
    }
  }

  const Runs& runs_;
  Allowance allowance_;
  Layout layout_;
  double anchor_ = 0;                              // the value of the axis at which level 0 begins
  std::map<std::pair<double, int>, int> numbers_;  // of the phases, by place and track
  std::unordered_set<std::int64_t> seen_;
  std::vector<std::pair<int, int>> waiting_;
  double entries_ = 0;  // the sum over the zones of the squares of their numbers of phases
  double cubes_ = 0;    // likewise; the cost of a solve grows as this
};

}  // namespace

State Layout::state_at(double level, int phase) const {
  State state = phases[phase].state;
  state[axis] += group * level;
  return state;
}

std::string Layout::state_text(double level, int phase) const {
  const State state = state_at(level, phase);
  return events::state_text(variables, ir::Vector(state.begin(), state.end()));
}

int Layout::most_phases() const {
  std::size_t most = 0;
  for (const Zone& zone : zones) most = std::max(most, zone.phases.size());
  return static_cast<int>(most);
}

Layout layout_of(const ir::Chain& chain, const State& start, int axis, const Allowance& allowance) {
  const Runs runs = find_runs(chain, start, axis, allowance);
  return Grouping(chain, runs, allowance).run(start[axis]);
}

Layout layout_of(const ir::Model& qbd) {
  const int most = laplace::most_phases(qbd);
  Layout layout = {{{"level", qbd.levels.front(), qbd.levels.back()}, {"phase", 1, most}},
                   events::kLevelOfQbd};
  for (int i = 0; i < most; ++i) layout.phases.push_back({{0, i + 1.0}, i});
  for (int k = 0; k < laplace::boundary_count(qbd); ++k) {
    const double first = qbd.levels[k].to_double();
    const double last = k + 1 < std::ssize(qbd.levels) ? qbd.levels[k + 1].to_double() - 1 : first;
    Zone& zone = layout.zones.emplace_back(Zone{{first, last}, std::vector<int>(laplace::phases_at(qbd, k))});
    std::iota(zone.phases.begin(), zone.phases.end(), 0);
  }
  return layout;
}

}  // namespace qmod::regimes
