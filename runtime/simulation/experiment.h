// Runs a model once, and reads off a sample of each atom.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "runtime/simulation/jumps.h"
#include "runtime/simulation/process.h"

namespace qmod::simulation {

class Experiment {
 public:
  // What a run writes. One serves a whole block of runs.
  struct Record {
    std::unique_ptr<Runner> runner;
    std::vector<double> samples;  // by atom
    std::vector<double> times;    // by clock
    std::vector<int> stops;       // the clocks that watch the level, earliest first
    std::vector<double> integrals;
    // By atom: the value about which a variance takes its powers. The first run sets those that have none.
    std::vector<std::optional<double>> centres;
  };

  // The row gives the model, the start and the step. Throws Failure for an atom that cannot be sampled.
  Experiment(const ir::Row& row, std::vector<const ir::Atom*> atoms);

  Record blank_record() const;
  void run(Record& record, Stream& random) const;

  const std::vector<const ir::Atom*>& atoms() const { return atoms_; }
  // How far apart two samples of an atom could lie. It is used when the runs show too little variation.
  double conceivable_range(int atom) const;

 private:
  // A time at which atoms are read.
  struct Clock {
    double time;
    std::optional<Sampler> random;
    std::vector<int> level_atoms;
    bool ends_integral = false;
  };
  // For one atom: the indices of its clock, and of its function, integral or targets.
  struct Probe {
    int clock = 0;
    int function = 0;
    int integral = 0;
    int target = 0;
    int rival = 0;
  };

  void add_probes();
  double sample_level(int atom, Record& record) const;
  double sample_hit(int atom, Record& record, Stream& random) const;

  std::vector<const ir::Atom*> atoms_;
  std::unique_ptr<Process> process_;
  std::vector<Probe> probes_;  // by atom
  std::vector<int> hit_atoms_;
  std::vector<Clock> clocks_;
  std::vector<int> integrands_;  // indices of functions
};

}  // namespace qmod::simulation
