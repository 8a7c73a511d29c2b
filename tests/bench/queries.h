// Timing whole queries, from compiled IR to values with their figures.
#pragma once

#include <benchmark/benchmark.h>

#include <string>

#include "compiler/session.h"

namespace qmod::bench {

// The text follows `query q:`, and may use the models in queries.cpp.
CompiledQuery compiled(const std::string& query);

// On so many threads; 0 means all.
void time_query(benchmark::State& state, const std::string& text, int threads);

// The mean level of a link with so many sources and such a buffer.
std::string link_query(int sources, const std::string& top, double time, const std::string& method);

template <class Function, class... Arguments>
benchmark::internal::Benchmark* add(const std::string& name, Function function,
                                    const Arguments&... arguments) {
  return benchmark::RegisterBenchmark(name.c_str(), function, arguments...)
      ->Unit(benchmark::kMillisecond)
      ->UseRealTime();
}

}  // namespace qmod::bench
