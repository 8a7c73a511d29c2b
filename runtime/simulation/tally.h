// Sums over runs, and the estimates of atoms that follow from them.
#pragma once

#include <map>
#include <utility>
#include <vector>

#include "runtime/simulation/experiment.h"

namespace qmod::simulation {

// The normal law's two-sided 99.9% point.
inline constexpr double kConfidenceSigmas = 3.2905267314919255;

// Its half-width is kConfidenceSigmas standard errors, plus `slack` for all that the normal law misses.
struct AtomEstimate {
  double value = 0;
  double slack = 0;
};

bool is_quantile(const ir::Atom& atom);

class Tally {
 public:
  // The arrangement of the sums, which is the same for all blocks of runs.
  struct Layout {
    const Experiment& experiment;
    std::map<std::pair<int, int>, int> pairs;  // an index for each two atoms that meet in a measure
    std::vector<double> origins;               // a typical sample of each atom, so that sums do not cancel
  };

  explicit Tally(const Layout& layout);
  void add(const std::vector<double>& samples);
  void merge(const Tally& other);

  double runs() const { return runs_; }
  AtomEstimate estimate(int atom) const;
  // Of two estimates; zero if either is a quantile or infinite.
  double covariance(int first, int second) const;

 private:
  struct Sums {
    double linear = 0;
    double square = 0;
    double least = kInfinity;
    double greatest = -kInfinity;
    std::vector<double> samples;  // kept for quantiles only
  };

  AtomEstimate estimate_quantile(int atom) const;

  const Layout& layout_;
  double runs_ = 0;
  std::vector<Sums> sums_;
  std::vector<double> products_;
};

}  // namespace qmod::simulation
