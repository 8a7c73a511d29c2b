// The time to build a kernel from nothing.
#include <benchmark/benchmark.h>
#include <sys/resource.h>

#include "runtime/cme/constructions.h"

namespace {

using qmod::cme::Construction;

void cme_kernel(benchmark::State& state, Construction construction) {
  double scv = 0;
  while (state.KeepRunning())
    scv = qmod::cme::construct(static_cast<int>(state.range(0)), construction).scv.to_double();
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  state.counters["scv"] = scv;
  state.counters["process_peak_MB"] = static_cast<double>(usage.ru_maxrss) / 1024;
}

BENCHMARK_CAPTURE(cme_kernel, eigenvalue, Construction::Eigenvalue)
    ->ArgsProduct({{21, 101, 201, 801, 2001, 10001, qmod::cme::kMaxOrder}})
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(cme_kernel, three_parameter, Construction::ThreeParameter)
    ->Arg(801)
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(cme_kernel, six_parameter, Construction::SixParameter)
    ->Arg(801)
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(cme_kernel, extrapolated, Construction::Extrapolated)
    ->Arg(801)
    ->Arg(qmod::cme::kMaxOrder)
    ->Unit(benchmark::kMillisecond);

}  // namespace
