#include "runtime/sparse/outcome.h"

namespace qmod::sparse {
namespace {

// A time is a ratio of sums of products of rates, one from each state. So errors in the rates, and those of
// an elimination that never subtracts, add up along at most all the states.
constexpr double kRoundingsPerState = 4;
constexpr double kRoundingsInAll = 256;

Number inner_product(const ir::Vector& a, const ir::Vector& b) {
  Number sum;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (!b[i].is_zero()) sum += a[i] * b[i];
  }
  return sum;
}

}  // namespace

Outcome::Outcome(const Window& window, const Law& start, std::vector<Class> found,
                 const std::vector<int>& homes, Solving solving)
    : classes(std::move(found)),
      fates(classes.size()),
      class_of(window.size(), -1),
      leak_rates(window.size()),
      safe_rates(window.size()),
      rounding((kRoundingsInAll + kRoundingsPerState * window.size()) * Number::epsilon().to_double()) {
  const StateSpace& space = window.space();
  const bool has_targets = space.ends().goal != nullptr;
  for (int c = 0; c < std::ssize(classes); ++c) {
    if (!has_targets) fates[c].home = homes[c];
    for (const int state : classes[c].states) {
      if (window.contains(state)) class_of[window.position(state)] = c;
    }
  }
  const auto stops_at = [&](int state) {
    const int c = window.contains(state) ? class_of[window.position(state)] : -1;
    return c >= 0 && (has_targets || fates[c].home == state);
  };
  Generator generator;
  for (int i = 0; i < window.size(); ++i) {
    const int state = window.states()[i];
    const std::span<const int> targets =
        has_targets && stops_at(state) ? std::span<const int>() : space.targets(state);
    if (targets.empty()) safe_rates[i] = 1;  // any rate serves for a state that is never left
    for (int k = 0; k < std::ssize(targets); ++k) {
      if (window.leaks_to(targets[k])) {
        leak_rates[i] += space.exact_rate(state, k);
        is_whole = false;
      } else if (!space.is_open(targets[k]) || stops_at(targets[k])) {
        safe_rates[i] += space.exact_rate(state, k);
      } else {
        generator.targets.push_back(window.position(targets[k]));
        generator.rates.push_back(space.exact_rate(state, k));
      }
    }
    generator.end_row(leak_rates[i] + safe_rates[i]);
  }
  passage = passage_of(generator, space.budget(), solving);

  const auto arrive = [&](int state, const Number& chance) {
    if (stops_at(state)) fates[class_of[window.position(state)]].chance += chance;
    (space.fate(state) == sparse::Fate::Won ? won : lost) += chance;
  };
  ir::Vector mass(window.size());
  for (std::size_t k = 0; k < start.states.size(); ++k) {
    const int state = start.states[k];
    if (!space.is_open(state) || stops_at(state)) {
      arrive(state, start.mass[k]);
    } else {
      mass[window.position(state)] = start.mass[k];
    }
  }
  before = passage->occupation(mass);
  defect = passage->defect();
  leak = leak_of(before);
  for (int i = 0; i < window.size(); ++i) {
    const int state = window.states()[i];
    for (int k = 0; !safe_rates[i].is_zero() && k < std::ssize(space.targets(state)); ++k) {
      const int target = space.targets(state)[k];
      if (!space.is_open(target) || stops_at(target)) arrive(target, before[i] * space.exact_rate(state, k));
    }
  }
  if (has_targets) return;

  std::ranges::fill(mass, Number());
  for (const Fate& fate : fates) mass[window.position(fate.home)] = 1;
  cycle = passage->occupation(mass);
  cycle_defect = passage->defect();
  for (int i = 0; i < window.size(); ++i) {
    if (class_of[i] < 0) continue;
    fates[class_of[i]].length += cycle[i];
    if (!leak_rates[i].is_zero()) fates[class_of[i]].leak += cycle[i] * leak_rates[i] + passage->underflow();
  }
}

Number Outcome::leak_of(const ir::Vector& times) const {
  return inner_product(times, leak_rates) + (is_whole ? 0 : passage->underflow());
}

ir::Vector Outcome::safe_chances() const { return passage->reward(safe_rates); }

double Outcome::chance_outside() const {
  Number chance = leak;
  for (const Fate& fate : fates) chance += fate.chance * fate.leak;
  return chance.to_double();
}

double Outcome::missing_share(const Number& return_time) const {
  Number missing = leak;
  for (const Fate& fate : fates) {
    if (!fate.leak.is_zero() && !fate.chance.is_zero())
      missing += fate.chance * (return_time / fate.length * fate.leak);
  }
  return std::min(missing.to_double(), std::numeric_limits<double>::max());
}

}  // namespace qmod::sparse
