#include "runtime/fitting/densities.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <tuple>
#include <utility>

#include "runtime/base/linalg/number.h"
#include "runtime/base/support/interrupt.h"
#include "runtime/fitting/tilt.h"
#include "runtime/parallel/parallel.h"

namespace qmod::fitting {
namespace {

// No bound is smaller than this, relative to its scale, so that products of three cannot underflow.
constexpr double kSmallest = 1e-100;
// A tilt serves the amounts for which it is within exp(kServedDepth) of the best.
constexpr double kServedDepth = 4;
// Below this log density, doubles cannot place the saddle point within one deviation.
constexpr double kRemote = -1e13;
constexpr int kMostDurationNodes = 18;

// The drift c that minimises the sharpness, max |drift - c| / deviation, and that minimum. A rare, brief
// phase, as stands for bursts, does not count: it hardly ever fills an interval.
std::pair<double, double> central_drift(const Arrivals& model, const std::vector<double>& start,
                                        double duration) {
  std::vector<int> lasting;
  for (int i = 0; i < model.phases(); ++i) {
    if (start[i] * model.phases() > 0.2 || start[i] * std::exp(model.generator(i, i) * duration) > 1e-9)
      lasting.push_back(i);
  }
  double centre = model.drift[lasting.front()];
  double sharpness = 0;
  for (const int i : lasting) {
    for (const int j : lasting) {
      const double deviation = std::sqrt(model.variance[i]);
      const double pair = (model.drift[j] - model.drift[i]) / (deviation + std::sqrt(model.variance[j]));
      if (pair <= sharpness) continue;
      sharpness = pair;
      centre = model.drift[i] + pair * deviation;
    }
  }
  return {centre, sharpness};
}

// The Chebyshev nodes that interpolate N to 1e-15 between two durations. As a function of t it is a normal
// curve of deviation sqrt(t) / sharpness at worst, and it is singular at t = 0. The table checks the result.
int duration_nodes_needed(double shortest, double longest, double sharpness) {
  const double quarter = (longest - shortest) / 4;
  double normal = 2;
  double singular = 2;
  int nodes = 1;
  for (; nodes < kMostDurationNodes && std::max(normal, singular) > 1e-15; ++nodes) {
    normal *= quarter * sharpness / std::sqrt(shortest * nodes);
    singular *= quarter / shortest;
  }
  return nodes;
}

// Calls body(transform, block, table) for each table, in blocks that do not depend on the thread count.
constexpr int kMostBlocks = 64;
template <class Body>
void for_each_table(const Arrivals& model, Paths paths, int tables, const Body& body) {
  const int blocks = std::min(kMostBlocks, (tables + 7) / 8);
  parallel_for(blocks, [&](int block) {
    Transform transform(model, paths);
    for (int table = block; table < tables; table += blocks) body(transform, block, table);
  });
}

}  // namespace

void Densities::Pass::add_table(int end, double tilt, int duration_nodes) {
  tables.emplace_back(std::span(observations).subspan(starts.back(), end - starts.back()), tilt,
                      duration_nodes);
  starts.push_back(end);
}

int Densities::Pass::point(int table, int member) const {
  return points.empty() ? starts[table] + member : points[starts[table] + member];
}

Densities::Densities(const Arrivals& model, const Trace& trace, const Progress& progress)
    : model_(model),
      entries_(model.phases() * model.phases()),
      log_scale_(trace.points.size()),
      upper_(trace.points.size() * entries_),
      slack_(upper_.size()),
      source_(upper_.size()) {
  const auto [centre, sharpness] =
      central_drift(model, stationary_phase(model), trace.points[trace.points.size() / 2].duration);
  for (double& drift : model_.drift) drift -= centre;
  Pass& pass = passes_.emplace_back();
  pass.observations = trace.points;
  for (Observation& point : pass.observations) point.amount = std::fma(-centre, point.duration, point.amount);
  plan_first_pass(trace, sharpness);

  const int tables = static_cast<int>(pass.tables.size());
  std::atomic<int> done = 0;
  for_each_table(model_, Paths::All, tables, [&](Transform& transform, int /*block*/, int table) {
    pass.tables[table].evaluate(
        transform, [&](int member, const Density& density) { store(pass.point(table, member), density); });
    if (progress) progress(static_cast<double>(++done) / tables);
  });
}

// Each duration gets a table of its own, unless so many lie close together that interpolation is cheaper.
void Densities::plan_first_pass(const Trace& trace, double sharpness) {
  const auto duration = [&](int run) { return trace.points[trace.runs[run]].duration; };
  const int runs = trace.distinct_durations();
  for (int run = 0; run < runs;) {
    const double shortest = duration(run);
    int end = run + 1;
    if (DensityTable::terms_needed(model_, shortest) * entries_ * kMostDurationNodes <
        kMostCoefficients / 2) {
      const double longest = shortest + std::min(0.4 * shortest, 1.2 * std::sqrt(shortest) / sharpness);
      while (end < runs && duration(end) <= longest) ++end;
    }
    int nodes = duration_nodes_needed(shortest, duration(end - 1), sharpness);
    if (end - run <= nodes) {
      end = run + 1;
      nodes = 1;
    }
    passes_.front().add_table(trace.runs[end], 0, nodes);
    run = end;
  }
}

void Densities::store(int point, const Density& density) {
  log_scale_[point] = density.log_scale;
  double* upper = &upper_[index(point)];
  float* slack = &slack_[index(point)];
  for (int e = 0; e < entries_; ++e) {
    const double error = density.error[e] + kSmallest;
    upper[e] = std::max(density.value[e], 0.0) + error;
    slack[e] = static_cast<float>(std::min(2 * error / upper[e], 1.0));
  }
}

void Densities::merge(int point, const Density& density) {
  double* upper = &upper_[index(point)];
  float* slack = &slack_[index(point)];
  std::uint8_t* source = &source_[index(point)];
  const auto pass = static_cast<std::uint8_t>(passes_.size() - 1);
  const double old_scale = log_scale_[point];
  double largest = -kInfinity;
  for (int e = 0; e < entries_; ++e) {
    if (std::log(2 * density.error[e] / (upper[e] * slack[e])) < old_scale - density.log_scale) {
      upper[e] = std::max(density.value[e], 0.0) + density.error[e];
      slack[e] = static_cast<float>(std::min(2 * density.error[e] / upper[e], 1.0));
      source[e] = pass;
    }
    largest = std::max(largest, std::log(upper[e]) + (source[e] == pass ? density.log_scale : old_scale));
  }
  log_scale_[point] = largest;
  for (int e = 0; e < entries_; ++e) {
    upper[e] *= std::exp((source[e] == pass ? density.log_scale : old_scale) - largest);
    if (upper[e] >= kSmallest) continue;
    upper[e] = kSmallest;
    slack[e] = 1;
  }
}

// Millions of deviations out, the exponent of the best path is the log density to 10 digits: what it
// leaves out is the chance of that path, and factors that doubles can hold.
bool Densities::settle_if_remote(int point) {
  const Observation& observation = passes_.front().observations[point];
  const double distance = observation.amount - model_.drift[0] * observation.duration;
  if (distance * distance / (2 * model_.variance[0] * observation.duration) < -kRemote) return false;
  const double exponent = log_best_path(model_, observation);
  if (exponent > kRemote) return false;
  log_scale_[point] = exponent;
  std::fill_n(&upper_[index(point)], entries_, 1.0);
  std::fill_n(&slack_[index(point)], entries_, 0.0F);
  std::fill_n(&source_[index(point)], entries_, kNoTable);
  return true;
}

double Densities::remote_error() const {
  return model_.fastest_rate() * passes_.front().observations.back().duration + 700.0 * model_.phases();
}

void Densities::sharpen(std::vector<PointEntry> wanted, Paths paths) {
  std::erase_if(wanted, [&](const PointEntry& one) { return settle_if_remote(one.point); });
  const std::vector<Observation>& all = passes_.front().observations;
  std::sort(wanted.begin(), wanted.end(), [&](const PointEntry& a, const PointEntry& b) {
    return std::tie(all[a.point].duration, a.entry, a.point) <
           std::tie(all[b.point].duration, b.entry, b.point);
  });
  Pass& pass = passes_.emplace_back();
  for (const PointEntry& one : wanted) {
    pass.observations.push_back(all[one.point]);
    pass.points.push_back(one.point);
  }
  Transform probe(model_, paths);
  const int count = static_cast<int>(wanted.size());
  for (int first = 0; first < count; first = pass.starts.back()) {
    check_interrupt();
    const Observation& anchor = pass.observations[first];
    const int entry = wanted[first].entry;
    const auto is_alike = [&](int k) {
      return k < count && wanted[k].entry == entry && pass.observations[k].duration == anchor.duration;
    };
    const double tilt = saddle_point(probe, anchor, entry);
    int end = first + 1;
    if (is_alike(end)) {
      const double served = tail_start(probe, tilt, anchor.duration, 1, kServedDepth, entry);
      while (is_alike(end) && pass.observations[end].amount <= served) ++end;
    }
    pass.add_table(end, tilt, 1);
  }
  for_each_table(model_, paths, static_cast<int>(pass.tables.size()),
                 [&](Transform& transform, int /*block*/, int table) {
                   pass.tables[table].evaluate(transform, [&](int member, const Density& density) {
                     merge(pass.point(table, member), density);
                   });
                 });
}

Derivatives Densities::differentiate(std::span<const double> weights) const {
  Derivatives sum(model_.phases());
  for (std::size_t number = 0; number < passes_.size(); ++number) {
    const Pass& pass = passes_[number];
    const int tables = static_cast<int>(pass.tables.size());
    std::vector<Derivatives> parts(std::min(tables, kMostBlocks), Derivatives(model_.phases()));
    for_each_table(model_, Paths::All, tables, [&](Transform& transform, int block, int table) {
      const auto weigh = [&](int member, double log_scale, std::span<double> out) {
        const int point = pass.point(table, member);
        const double factor = log_scale == log_scale_[point] ? 1 : std::exp(log_scale - log_scale_[point]);
        for (int e = 0; e < entries_; ++e) {
          // An entry that is no larger than its error is left out of the gradient.
          const bool counts = source_[index(point) + e] == number && slack_[index(point) + e] < 1;
          out[e] = counts ? factor * weights[index(point) + e] : 0;
        }
      };
      pass.tables[table].differentiate(transform, weigh, parts[block]);
    });
    for (const Derivatives& part : parts) sum += part;
  }
  return sum;
}

}  // namespace qmod::fitting
