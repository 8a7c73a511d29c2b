// Likelihoods and fits of three-phase arrivals, and reading the trace.
#include <benchmark/benchmark.h>
#include <fmt/format.h>
#include <sys/resource.h>

#include "runtime/base/support/random.h"
#include "runtime/csv/table.h"
#include "runtime/fitting/fit.h"
#include "runtime/fitting/sample.h"

namespace qmod::fitting {
namespace {

Arrivals truth() {
  return {
      Matrix<double>(3, 3, {-0.6, 0.4, 0.2, 0.5, -0.7, 0.2, 0.1, 0.4, -0.5}), {1, 3, 7}, {0.03, 0.05, 0.1}};
}

// Durations are uniform on 1 +- jitter, so with any jitter they all differ.
std::vector<Observation> trace_of(std::int64_t count, double jitter) {
  Random random(2);
  std::vector<double> durations(count);
  for (double& duration : durations) duration = 1 + jitter * (2 * random.uniform() - 1);
  const std::vector<double> amounts = sample(truth(), durations, 1);
  std::vector<Observation> intervals(count);
  for (std::int64_t k = 0; k < count; ++k) intervals[k] = {durations[k], amounts[k]};
  return intervals;
}

void record_memory(benchmark::State& state) {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  state.counters["process_peak_MB"] = static_cast<double>(usage.ru_maxrss) / 1024;
}

void arrivals_fit(benchmark::State& state, double jitter) {
  const std::vector<Observation> intervals = trace_of(state.range(0), jitter);
  Fit fit;
  while (state.KeepRunning()) fit = fit_arrivals(intervals, {.phases = 3});
  record_memory(state);
  state.counters["above_truth"] = fit.likelihood.value - log_likelihood(truth(), Trace(intervals)).value;
}

void arrivals_loglik(benchmark::State& state, double jitter) {
  const std::vector<Observation> intervals = trace_of(state.range(0), jitter);
  while (state.KeepRunning()) benchmark::DoNotOptimize(log_likelihood(truth(), Trace(intervals)));
  record_memory(state);
}

void arrivals_csv(benchmark::State& state) {
  std::string text = "time,duration,amount\n";
  for (const Observation& interval : trace_of(state.range(0), 0.5)) {
    text += fmt::format("2024-05-03 10:00:00,{:.6f},{:.6f}\n", interval.duration, interval.amount);
  }
  while (state.KeepRunning()) benchmark::DoNotOptimize(csv::read_table(text, "trace.csv"));
  record_memory(state);
}

void in_milliseconds(benchmark::internal::Benchmark* benchmark) {
  benchmark->Unit(benchmark::kMillisecond)->MeasureProcessCPUTime()->UseRealTime();
}

BENCHMARK_CAPTURE(arrivals_fit, equal, 0)->Arg(300)->Arg(100'000)->Apply(in_milliseconds);
BENCHMARK_CAPTURE(arrivals_fit, unequal, 0.5)->Arg(300)->Arg(100'000)->Apply(in_milliseconds);
BENCHMARK_CAPTURE(arrivals_loglik, equal, 0)->Arg(100'000)->Arg(1'000'000)->Apply(in_milliseconds);
BENCHMARK_CAPTURE(arrivals_loglik, unequal, 0.5)->Arg(100'000)->Arg(1'000'000)->Apply(in_milliseconds);
BENCHMARK(arrivals_csv)->Arg(1'000'000)->Apply(in_milliseconds);

}  // namespace
}  // namespace qmod::fitting
