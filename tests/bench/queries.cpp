#include "tests/bench/queries.h"

#include <fmt/format.h>
#include <malloc.h>

#include <fstream>

#include "runtime/base/linalg/product.h"
#include "runtime/builtins/registry.h"
#include "runtime/parallel/heap.h"
#include "runtime/parallel/parallel.h"
#include "runtime/planner/planner.h"

namespace qmod::bench {
namespace {

// Mux has 66 phases. Link(n) has n + 1, at load 0.95. Graded(k) has k regimes of 11 phases.
// Tandem is that of Hermanns, Meyer-Kayser and Siegle (1999), with 2 (room + 1)^2 states or nearly. Plain has
// a million states, over which its long jumps spread the mass at once; with `tilt`, each has rates of its
// own.
constexpr const char* kModels = R"(
let slow = (1 - sqrt(15 / 17)) / 2
let ten = lump(generator([0, 0, 1 - slow; 0, 0, slow; (1 - slow) / 3, slow / 3, 0]), 10)
let net = ten.counts * [1; 1; 0] - 4 / 0.95
let busy = stationary(ten.generator) .* (net > 0) / sum(stationary(ten.generator) .* (net > 0))
fluid Mux(noise = 0) { regime 0 .. 100 { generator = ten.generator; drift = net; variance = noise } }
let sources(n) = birth_death(0.04 * (n:-1:1), 0.06 * (1:n))
qbd Link(n, top = inf) {
  regime 0 .. top { up = diag(0:n); local = sources(n) - diag(diag(sources(n))); down = 0.42 * n }
}
let eleven = birth_death(3 * (10:-1:1), 6 * (1:10))
fluid Graded(k) {
  for i in 1:k { regime 5 * (i - 1) / k .. 5 * i / k { generator = eleven; drift = (0:10) * (4 - 2 * i / k) - 10.1 } }
}
chain Tandem(room) {
  level first in 0 .. room; state stage in 1 .. 2; state second in 0 .. room
  on arrive at 4 * room { first += 1 }
  on stall at 0.2 if first > 0 and stage == 1 { stage = 2 }
  on pass at if stage == 1 then 1.8 else 2 { first -= 1; second += 1; stage = 1 }
  on leave at 4 { second -= 1 }
}
chain Plain(tilt) {
  state x in 0 .. 999; state y in 0 .. 999
  for step in [-100, -10, -1, 1, 10, 100] {
    on across at 1 + tilt * y / 1000 { x += step }
    on along at 1 + tilt * (x + pi * y) / 4000 { y += step }
  }
}
chain Row(load) {
  state a in 0 .. inf; state b in 0 .. inf; state c in 0 .. inf
  on come at load { a += 1 }; on first at 1 { a -= 1; b += 1 }; on second at 1 { b -= 1; c += 1 }; on go at 1 { c -= 1 }
}
)";

// Linux keeps the peak of resident memory, and lets a process reset it.
void reset_peak_memory() {
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << "5";
}

double peak_megabytes() {
  std::ifstream status("/proc/self/status");
  double kilobytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kilobytes;
  }
  return kilobytes / 1024;
}

}  // namespace

CompiledQuery compiled(const std::string& query) {
  Session session({.extensions = runtime_extensions()});
  const Compilation compilation = session.compile_text(kModels + ("query q: " + query));
  if (!compilation.ok) throw std::runtime_error(session.render(compilation.diagnostics.back()));
  return std::get<CompiledQuery>(compilation.outputs.front());
}

void time_query(benchmark::State& state, const std::string& text, int threads) {
  tune_heap();
  set_thread_limit(threads);
  reset_peak_memory();
  const CompiledQuery query = compiled(text);
  const double flops_before = product_flops();
  for ([[maybe_unused]] auto pass : state) benchmark::DoNotOptimize(run_query(query.query, query.recompile));
  if (threads == 1) state.counters["flops"] = {product_flops() - flops_before, benchmark::Counter::kIsRate};
  state.counters["peak_MB"] = peak_megabytes();
  set_thread_limit(0);
}

std::string link_query(int sources, const std::string& top, double time, const std::string& method) {
  return fmt::format(
      "Link({0}, {1}) from level 0, phase stationary(sources({0})) at t = {2} using {3} {{ mean = E(level) "
      "}}",
      sources, top, time, method);
}

}  // namespace qmod::bench
