// Upper bounds on the density matrices of all points of a trace, which can be tightened point by point.
#pragma once

#include <cstdint>
#include <deque>
#include <span>
#include <vector>

#include "runtime/base/support/progress.h"
#include "runtime/fitting/density_table.h"

namespace qmod::fitting {

// One entry of one point's matrix.
struct PointEntry {
  int point = 0;
  int entry = 0;
};

class Densities {
 public:
  // Computes every matrix without tilt, which serves all but the improbable amounts.
  Densities(const Arrivals& model, const Trace& trace, const Progress& progress);

  // The point's matrix is at most exp(log_scale) upper, and at least that times 1 - slack.
  double log_scale(int point) const { return log_scale_[point]; }
  const double* upper(int point) const { return &upper_[index(point)]; }
  const float* slack(int point) const { return &slack_[index(point)]; }
  // What the logarithms of the remote points (see sharpen) may be off by, each.
  double remote_error() const;
  bool is_remote(int point) const { return source_[index(point)] == kNoTable; }

  // Computes these points again, each near the saddle point of the given entry. Every entry keeps the
  // better of its two bounds. At most 254 calls.
  void sharpen(std::vector<PointEntry> wanted, Paths paths);

  // The derivatives of the sum of weights .* upper, over all points. Every pass must have had all paths.
  Derivatives differentiate(std::span<const double> weights) const;

 private:
  static constexpr std::uint8_t kNoTable = 255;

  // The tables of the first pass, or of one call of sharpen(). A point is in one of them at most.
  struct Pass {
    std::vector<Observation> observations;
    std::vector<int> points;  // the index of each observation in the trace; empty in the first pass
    std::vector<DensityTable> tables;
    std::vector<int> starts = {0};  // each table's first observation, and last their number

    void add_table(int end, double tilt, int duration_nodes);
    int point(int table, int member) const;
  };

  std::size_t index(int point) const { return static_cast<std::size_t>(point) * entries_; }
  void plan_first_pass(const Trace& trace, double sharpness);
  bool settle_if_remote(int point);
  void store(int point, const Density& density);
  void merge(int point, const Density& density);

  Arrivals model_;  // its drifts, and the amounts in the passes, are measured from a central drift
  int entries_;
  std::deque<Pass> passes_;
  std::vector<double> log_scale_;
  std::vector<double> upper_;
  std::vector<float> slack_;
  std::vector<std::uint8_t> source_;  // the pass that each entry comes from
};

}  // namespace qmod::fitting
