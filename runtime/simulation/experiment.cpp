#include "runtime/simulation/experiment.h"

#include <algorithm>
#include <map>
#include <tuple>
#include <utility>

#include "runtime/base/support/check.h"

namespace qmod::simulation {
namespace {

using Kind = ir::Atom::Kind;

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

bool needs_states(const ir::Model& model, const std::vector<const ir::Atom*>& atoms) {
  if (!std::holds_alternative<ir::Qbd>(model.dynamics)) return ir::chain_of(model) != nullptr;
  return std::ranges::any_of(
      atoms, [](const ir::Atom* atom) { return atom->formula || atom->condition || atom->rival_condition; });
}

}  // namespace

Experiment::Experiment(const ir::Row& row, std::vector<const ir::Atom*> atoms) : atoms_(std::move(atoms)) {
  if (atoms_.empty()) return;
  for (const ir::Atom* atom : atoms_) check_can_sample(*atom);
  const Place place = atoms_.front()->place;
  process_ = needs_states(*row.model, atoms_) ? state_process(row, place) : regime_process(row, place);
  add_probes();
}

void Experiment::add_probes() {
  std::map<std::pair<double, const ir::Distribution*>, int> clocks;
  std::map<int, int> integrals;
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
      const auto target = [&](const Number& level, const std::optional<ir::StateFunction>& condition) {
        return condition ? process_->add_target(*condition, atom.place) : process_->add_target(level);
      };
      probe.target = target(atom.level, atom.condition);
      probe.rival = atom.kind == Kind::HitBefore ? target(atom.rival, atom.rival_condition) : probe.target;
      hit_atoms_.push_back(index);
      continue;
    }
    clock.level_atoms.push_back(index);
    probe.function = process_->add_function(atom);
    if (!atom.integrated) continue;
    clock.ends_integral = true;
    std::tie(probe.integral, is_new) = index_of(integrals, probe.function);
    if (is_new) integrands_.push_back(probe.function);
  }
}

Experiment::Record Experiment::blank_record() const {
  Record record{process_->runner(), std::vector<double>(atoms_.size()), std::vector<double>(clocks_.size())};
  record.centres.resize(atoms_.size());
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

  Runner& runner = *record.runner;
  runner.restart(random);
  for (const int clock : record.stops) {
    const double until = time_of(clock);
    if (until <= last_integral) runner.integrate(until, integrands_, record.integrals, random);
    while (runner.time() < until) runner.advance(until, random);
    for (const int atom : clocks_[clock].level_atoms) record.samples[atom] = sample_level(atom, record);
  }
  for (const int atom : hit_atoms_) record.samples[atom] = sample_hit(atom, record, random);
}

double Experiment::sample_level(int atom, Record& record) const {
  const Probe& probe = probes_[atom];
  const double value = record.runner->value(probe.function);
  switch (atoms_[atom]->kind) {
    case Kind::Expectation: {
      if (atoms_[atom]->integrated) return record.integrals[probe.integral];
      if (atoms_[atom]->centred_power == 0) return value;
      const double centre = record.centres[atom].value_or(value);
      record.centres[atom] = centre;
      return std::pow(value - centre, atoms_[atom]->centred_power);
    }
    case Kind::LevelQuantile:
      return value;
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
  Runner& runner = *record.runner;
  while (runner.time() < horizon &&
         std::isinf(std::min(runner.arrival(probe.target).time, runner.arrival(probe.rival).time)))
    runner.advance(horizon, random);

  const double hit = runner.arrival(probe.target).time;
  const bool in_time =
      (atoms_[atom]->time.is_just_before ? hit < horizon : hit <= horizon) && hit < kInfinity;
  switch (atoms_[atom]->kind) {
    case Kind::HitBy:
      return !in_time ? 0 : atoms_[atom]->integrated ? horizon - hit : 1;
    case Kind::HitAfter:
      return atoms_[atom]->integrated ? std::min(hit, horizon) : in_time ? 0 : 1;
    case Kind::HitBefore:
      return runner.arrival(probe.target) < runner.arrival(probe.rival) ? 1 : 0;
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
    range = process_->range(probes_[index].function, time);
    if (atom.centred_power == 2) range *= range;
  }
  return atom.integrated ? range * time : range;
}

}  // namespace qmod::simulation
