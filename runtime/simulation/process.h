// A model as an experiment sees it: something to run, while watching functions of its state and targets.
#pragma once

#include <map>
#include <memory>
#include <span>
#include <utility>

#include "runtime/base/ir/query.h"
#include "runtime/simulation/stream.h"

namespace qmod::simulation {

// When a target was met. The count of jumps orders two arrivals whose times differ by less than rounding.
struct Arrival {
  double time = kInfinity;
  std::int64_t jumps = 0;
  friend bool operator<(const Arrival& a, const Arrival& b) {
    return a.time == b.time ? a.jumps < b.jumps : a.time < b.time;
  }
};

// Makes one run after another, on one thread.
class Runner {
 public:
  virtual ~Runner() = default;

  virtual void restart(Stream& random) = 0;
  virtual double time() const = 0;
  // Runs until the time `until` or until it meets a target. A run that is known to meet no further target
  // reaches even an infinite `until`.
  virtual void advance(double until, Stream& random) = 0;
  // Adds to each sum an unbiased sample of its function's integral up to `until`. The run goes no further
  // than that time, and may stop short of it.
  virtual void integrate(double until, std::span<const int> functions, std::span<double> sums,
                         Stream& random) = 0;
  // Throws Failure if the function has had no finite value in some state of this run.
  virtual double value(int function) const = 0;
  virtual Arrival arrival(int target) const = 0;
  // Of diffusion, in all its runs.
  virtual double longest_step() const { return 0; }
};

// Functions and targets are added first. Those that are alike get one index.
class Process {
 public:
  virtual ~Process() = default;

  // The function of the state that the atom reads.
  virtual int add_function(const ir::Atom& atom) = 0;
  virtual int add_target(const Number& level) = 0;
  virtual int add_target(const ir::StateFunction& condition, Place place) = 0;

  virtual std::unique_ptr<Runner> runner() const = 0;
  // How far apart two values of the function could lie, in all but a vanishing share of runs of this length.
  virtual double range(int function, double time) const = 0;
};

// A random time or height is taken to stay below this many means.
inline constexpr double kFarTail = 50;

// Both refer to the row. The first follows a level and a phase through regimes, and serves fluids, and qbds
// whose atoms have no formula or condition. The second jumps between states that it keeps, and serves chains
// and qbds.
std::unique_ptr<Process> regime_process(const ir::Row& row, Place place);
std::unique_ptr<Process> state_process(const ir::Row& row, Place place);

// The index that a key has, or is now given; and whether it is new.
template <class Key>
std::pair<int, bool> index_of(std::map<Key, int>& indices, const Key& key) {
  const auto [entry, is_new] = indices.try_emplace(key, static_cast<int>(indices.size()));
  return {entry->second, is_new};
}

}  // namespace qmod::simulation
