// The compiler alone: from text to validated IR.
#include <benchmark/benchmark.h>
#include <fmt/format.h>
#include <sys/resource.h>

#include "compiler/session.h"
#include "runtime/base/support/random.h"

namespace qmod {
namespace {

void compile(benchmark::State& state, const std::string& text) {
  for ([[maybe_unused]] auto pass : state) {
    Session session;
    const Compilation compilation = session.compile_text(text);
    if (!compilation.ok) state.SkipWithError(compilation.diagnostics[0].message.c_str());
  }
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  state.counters["peak_MB"] =
      usage.ru_maxrss / 1024.0;  // of the process: run one benchmark at a time to read it
}

constexpr std::string_view kSources = "let Q = birth_death(2 * (10:-1:1), 5 * (1:10))\n";

void CompilePastedMatrix(benchmark::State& state) {
  Random random(1);
  std::string text = "let A = [\n";
  for (int row = 0; row < state.range(0); ++row) {
    for (int column = 0; column < state.range(0); ++column) text += fmt::format(" {}", random.uniform());
    text += '\n';
  }
  compile(state, text + "]");
}
BENCHMARK(CompilePastedMatrix)->Arg(1000)->Unit(benchmark::kMillisecond);

void CompileRows(benchmark::State& state) {
  compile(state,
          fmt::format("{}fluid M {{ regime 0 .. 50 {{ generator = Q; drift = (0:10) - 3.5 }} }}\n"
                      "query q: M from level 0, phase stationary(Q) at t = 5 for x = linspace(0, 50, {}) {{\n"
                      "  tail = P(level > x) }}",
                      kSources, state.range(0)));
}
BENCHMARK(CompileRows)->Arg(1)->Arg(1000)->Arg(100'000)->Unit(benchmark::kMillisecond);

void CompileRegimes(benchmark::State& state) {
  compile(state, fmt::format("{}fluid M {{ for k in 1:{} {{ regime k - 1 .. k {{ generator = Q; drift = "
                             "(0:10) - log(k) }} }} }}",
                             kSources, state.range(0)));
}
BENCHMARK(CompileRegimes)->Arg(1000)->Arg(10'000)->Unit(benchmark::kMillisecond);

void CompilePhases(benchmark::State& state) {
  compile(state, fmt::format(
                     "let n = {} - 1; let Q = birth_death(n:-1:1, 2 * (1:n))\n"
                     "qbd M {{ regime 0 .. inf {{ up = diag(0:n); local = Q - diag(diag(Q)); down = n }} }}\n"
                     "query q: M from level 0, phase stationary(Q) at t = 5 {{ mean = E(level) }}",
                     state.range(0)));
}
BENCHMARK(CompilePhases)->Arg(1000)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace qmod
