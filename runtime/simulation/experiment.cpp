#include "runtime/simulation/experiment.h"

#include <algorithm>
#include <map>
#include <tuple>
#include <utility>

#include "runtime/base/support/check.h"

namespace qmod::simulation {
namespace {

using Kind = ir::Atom::Kind;

constexpr int kLeastStrata = 32;  // of an integral
constexpr double kFarTail = 50;   // a random time or height is taken to stay below this many means

// The time at which the atom is read, or by which its target must be hit.
ir::Time horizon_of(const ir::Atom& atom) {
  switch (atom.kind) {
    case Kind::Expectation:
    case Kind::LevelDensity:
    case Kind::LevelQuantile:
    case Kind::HitBy:
    case Kind::HitAfter:
    case Kind::HitDensity:
      return atom.time;
    case Kind::HitBefore:
    case Kind::HitMoment:
    case Kind::HitQuantile:
      return {kInfinity};
  }
  unreachable();
}

void check_can_sample(const ir::Atom& atom) {
  if (atom.kind == Kind::LevelDensity || atom.kind == Kind::HitDensity) {
    fail("simulation-density", atom.place, "simulation cannot estimate a density",
         "ask for the probability of a short interval, or leave out `using simulation`");
  }
  if (atom.concerns_level() && isinf(atom.time.value)) {
    fail("simulation-limit", atom.place, "simulation cannot reach t = inf",
         "give a large finite time, or leave out `using simulation`");
  }
}

// The index that a key has, or is now given.
template <class Key>
std::pair<int, bool> index_of(std::map<Key, int>& indices, const Key& key) {
  const auto [entry, is_new] = indices.try_emplace(key, static_cast<int>(indices.size()));
  return {entry->second, is_new};
}

}  // namespace

Experiment::Experiment(const ir::Row& row, std::vector<const ir::Atom*> atoms)
    : atoms_(std::move(atoms)), start_(row.start.get()) {
  if (atoms_.empty()) return;
  for (const ir::Atom* atom : atoms_) check_can_sample(*atom);
  dynamics_ = std::holds_alternative<ir::Qbd>(row.model->dynamics)
                  ? qbd_dynamics(*row.model)
                  : fluid_dynamics(*row.model, row.method.step);
  start_phase_ = Choice(start_->phases);
  if (start_->height) start_height_.emplace(*start_->height, atoms_.front()->place);

  for (const ir::Atom* atom : atoms_) {
    if (!atom->concerns_level()) targets_.push_back(atom->level.to_double());
    if (atom->kind == Kind::HitBefore) targets_.push_back(atom->rival.to_double());
  }
  std::ranges::sort(targets_);
  targets_.erase(std::unique(targets_.begin(), targets_.end()), targets_.end());
  add_probes();
}

void Experiment::add_probes() {
  std::map<std::pair<double, const ir::Distribution*>, int> clocks;
  std::map<LevelFunction, int> functions;
  std::map<int, int> integrals;
  const auto target_at = [this](const Number& level) {
    return static_cast<int>(std::ranges::lower_bound(targets_, level.to_double()) - targets_.begin());
  };
  for (int index = 0; index < std::ssize(atoms_); ++index) {
    const ir::Atom& atom = *atoms_[index];
    Probe& probe = probes_.emplace_back();
    const ir::Time time = horizon_of(atom);
    bool is_new = false;
    std::tie(probe.clock, is_new) = index_of(clocks, {time.value.to_double(), time.random.get()});
    if (is_new) clocks_.push_back({time.value.to_double()});
    Clock& clock = clocks_[probe.clock];
    if (is_new && time.random) clock.random.emplace(*time.random, atom.place);

    if (!atom.concerns_level()) {
      probe.target = target_at(atom.level);
      probe.rival = atom.kind == Kind::HitBefore ? target_at(atom.rival) : probe.target;
      hit_atoms_.push_back(index);
      continue;
    }
    clock.level_atoms.push_back(index);
    const LevelFunction function(atom.pieces);
    std::tie(probe.function, is_new) = index_of(functions, function);
    if (is_new) functions_.push_back(function);
    if (!atom.integrated) continue;
    clock.ends_integral = true;
    std::tie(probe.integral, is_new) = index_of(integrals, probe.function);
    if (is_new) integrands_.push_back(probe.function);
  }
}

Experiment::Record Experiment::blank_record() const {
  Record record{Path{Targets(targets_)}, std::vector<double>(atoms_.size()),
                std::vector<double>(clocks_.size())};
  for (int clock = 0; clock < std::ssize(clocks_); ++clock) {
    if (!clocks_[clock].level_atoms.empty()) record.stops.push_back(clock);
  }
  return record;
}

void Experiment::run(Record& record, Stream& random) const {
  double last_integral = 0;
  for (std::size_t k = 0; k < clocks_.size(); ++k) {
    record.times[k] = clocks_[k].random ? clocks_[k].random->draw(random) : clocks_[k].time;
    if (clocks_[k].ends_integral) last_integral = std::max(last_integral, record.times[k]);
  }
  const auto time_of = [&record](int clock) { return record.times[clock]; };
  if (!std::ranges::is_sorted(record.stops, {}, time_of)) std::ranges::sort(record.stops, {}, time_of);
  record.integrals.assign(integrands_.size(), 0);

  Path& path = record.path;
  start(path, random);
  for (const int clock : record.stops) {
    if (time_of(clock) <= last_integral) integrate(record, time_of(clock), random);
    advance(path, time_of(clock), random);
    for (const int atom : clocks_[clock].level_atoms) record.samples[atom] = sample_level(atom, record);
  }
  for (const int atom : hit_atoms_) record.samples[atom] = sample_hit(atom, record, random);
}

void Experiment::start(Path& path, Stream& random) const {
  double level = start_->level.to_double();
  if (start_height_) {
    do {
      random.count_events();
      level = dynamics_->lowest() + start_height_->draw(random);
    } while (level >= dynamics_->highest());
  }
  dynamics_->restart(path, level, start_phase_.draw(random).phase);
}

void Experiment::advance(Path& path, double until, Stream& random) const {
  while (path.time < until) dynamics_->advance(path, until, random);
}

// Reads the integrands at a uniform point of each stratum of time. That has no bias for any kind of path,
// and with about one stratum to a jump it has little more variance than the path's own integral.
void Experiment::integrate(Record& record, double until, Stream& random) const {
  Path& path = record.path;
  for (double from = path.time; from < until;) {
    random.count_events(std::ssize(integrands_));
    const double to = std::min(until, from + std::min(until / kLeastStrata, 1 / dynamics_->rate(path)));
    advance(path, std::min(to, from + (to - from) * random.uniform()), random);
    for (std::size_t k = 0; k < integrands_.size(); ++k)
      record.integrals[k] += (to - from) * functions_[integrands_[k]](path.level, path.phase);
    from = to;
  }
}

double Experiment::sample_level(int atom, const Record& record) const {
  const Probe& probe = probes_[atom];
  const Path& path = record.path;
  switch (atoms_[atom]->kind) {
    case Kind::Expectation:
      return atoms_[atom]->integrated ? record.integrals[probe.integral]
                                      : functions_[probe.function](path.level, path.phase);
    case Kind::LevelQuantile:
      return path.level;
    case Kind::LevelDensity:
    case Kind::HitBy:
    case Kind::HitAfter:
    case Kind::HitDensity:
    case Kind::HitBefore:
    case Kind::HitMoment:
    case Kind::HitQuantile:
      break;
  }
  unreachable();
}

// Carries the run on for as long as this atom is undecided.
double Experiment::sample_hit(int atom, Record& record, Stream& random) const {
  const Probe& probe = probes_[atom];
  const double horizon = record.times[probe.clock];
  Path& path = record.path;
  const Targets& targets = path.targets;
  while (path.time < horizon &&
         std::isinf(std::min(targets.time_of(probe.target), targets.time_of(probe.rival))))
    dynamics_->advance(path, horizon, random);

  const double hit = targets.time_of(probe.target);
  const bool in_time =
      (atoms_[atom]->time.is_just_before ? hit < horizon : hit <= horizon) && hit < kInfinity;
  switch (atoms_[atom]->kind) {
    case Kind::HitBy:
      return !in_time ? 0 : atoms_[atom]->integrated ? horizon - hit : 1;
    case Kind::HitAfter:
      return atoms_[atom]->integrated ? std::min(hit, horizon) : in_time ? 0 : 1;
    case Kind::HitBefore:
      return hit < targets.time_of(probe.rival) ? 1 : 0;
    case Kind::HitMoment:
      return atoms_[atom]->order == 1 ? hit : hit * hit;
    case Kind::HitQuantile:
      return hit;
    case Kind::Expectation:
    case Kind::LevelDensity:
    case Kind::LevelQuantile:
    case Kind::HitDensity:
      break;
  }
  unreachable();
}

double Experiment::conceivable_range(int index) const {
  const ir::Atom& atom = *atoms_[index];
  const Clock& clock = clocks_[probes_[index].clock];
  const double time = clock.time * (clock.random ? kFarTail : 1);
  double range = 1;
  if (atom.kind == Kind::Expectation && !atom.is_event) {
    const double start = start_->level.to_double();
    const double height = start_->height ? kFarTail * start_->height->mean.to_double() : 0;
    const double reach = dynamics_->reach(time);
    range =
        2 * functions_[probes_[index].function].bound(std::max(dynamics_->lowest(), start - reach),
                                                      std::min(dynamics_->highest(), start + height + reach));
  }
  return atom.integrated ? range * time : range;
}

}  // namespace qmod::simulation
