// Whole queries, from compiled IR to values with their figures.
#include <benchmark/benchmark.h>
#include <fmt/format.h>
#include <malloc.h>

#include <fstream>

#include "compiler/session.h"
#include "runtime/base/linalg/product.h"
#include "runtime/builtins/registry.h"
#include "runtime/parallel/heap.h"
#include "runtime/parallel/parallel.h"
#include "runtime/planner/planner.h"
#include "tests/audit/chain.h"

namespace qmod {
namespace {

// Mux has 66 phases. Link(n) has n + 1, at load 0.95. Graded(k) has k regimes of 11 phases.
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
)";

CompiledQuery compiled(const std::string& query) {
  Session session({.extensions = runtime_extensions()});
  const Compilation compilation = session.compile_text(kModels + ("query q: " + query));
  if (!compilation.ok) throw std::runtime_error(session.render(compilation.diagnostics.back()));
  return std::get<CompiledQuery>(compilation.outputs.front());
}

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

// The same mean level from the chain cut off at `top`, on one thread.
void time_uniformization(benchmark::State& state, const std::string& text, int top) {
  const CompiledQuery query = compiled(text);
  const ir::Row& row = query.query.rows.front();
  const audit::Chain chain(*row.model, 0, top);
  std::vector<double> law;
  for ([[maybe_unused]] auto pass : state)
    law = audit::uniformize(chain, chain.start_vector(*row.start), row.at[0].to_double());
  double mean = 0;
  for (std::size_t i = 0; i < law.size(); ++i) mean += law[i] * chain.states[i].level;
  state.counters["miss"] =
      std::abs(mean / run_query(query.query, query.recompile).cells[0][0].value.to_double() - 1);
}

template <class Function>
void add(const std::string& name, Function function, const std::string& text, int argument) {
  benchmark::RegisterBenchmark(name.c_str(), function, text, argument)
      ->Unit(benchmark::kMillisecond)
      ->UseRealTime();
}

std::string link_query(int sources, const std::string& top, double time) {
  return fmt::format(
      "Link({0}, {1}) from level 0, phase stationary(sources({0})) at t = {2} {{ mean = E(level) }}", sources,
      top, time);
}

void add_questions() {
  const std::pair<const char*, const char*> questions[] = {
      {"transient", "level 0, phase busy at t = 100 { m = P(level > 50) }"},
      {"published_table", "level 0, phase busy at t = [100, 1000] for x = 0:10:90 { m = P(level > x) }"},
      {"passage", "level 0, phase busy at t = 100 { m = P(hit(50) <= t) }"},
      {"passage_moments", "level 0, phase busy { m = E(hit(100)); v = Var(hit(100)) }"},
      {"passage_quantile", "level 0, phase busy { m = quantile(hit(100), 0.9) }"},
      {"limit", "level 0, phase busy at t = inf { m = P(level > 50) }"},
      {"quantile", "level 0, phase busy at t = 100 { m = quantile(level, 0.9) }"},
      {"integral", "level 0, phase busy at t = 100 { m = integral(P(level == 100)) }"},
      {"erlang_horizon", "level 0, phase busy at t ~ erlang(20, mean = 100) { m = E(level) }"},
      {"ph_horizon", "level 0, phase busy at t ~ ph([1, 0], [-0.02, 0.01; 0, -0.01]) { m = E(level) }"},
      {"random_start", "level ~ ph(1, -0.1), phase busy at t = 100 { m = E(level) }"},
      {"simulation", "level 0, phase busy at t = 100 using simulation(runs = 10000) { m = E(level) }"},
  };
  for (const auto& [name, question] : questions)
    add(fmt::format("Question/{}", name), time_query, fmt::format("Mux() from {}", question), 0);
  add("Question/diffusion", time_query, fmt::format("Mux(4) from {}", questions[0].second), 0);
  add("OneThread/fluid_66", time_query, fmt::format("Mux() from {}", questions[0].second), 1);
  add("OneThread/qbd_101", time_query, link_query(100, "inf", 50), 1);
}

void add_scales() {
  const std::string mux = "Mux() from level 0, phase busy at t = ";
  for (const int size : {1, 10, 100}) {
    add(fmt::format("Scale/phases/{}", 10 * size), time_query, link_query(10 * size - 1, "inf", 1), 0);
    add(fmt::format("Scale/regimes/{}", 100 * size), time_query,
        fmt::format("Graded({}) from level 0, phase 1 at t = 3 {{ m = E(level) }}", 100 * size), 0);
    add(fmt::format("Scale/levels/{}", 100 * size), time_query,
        fmt::format("{}100 for x = linspace(0, 99, {}) {{ m = P(level > x) }}", mux, 100 * size), 0);
    add(fmt::format("Scale/times/{}", 100 * size), time_query,
        fmt::format("{}linspace(100, 1000, {}) {{ m = P(level > 50) }}", mux, 100 * size), 0);
    add(fmt::format("Scale/points/{}", 20 * size), time_query,
        fmt::format("{}100 using euler({}) {{ m = P(level > 50) }}", mux, 20 * size), 0);
  }
  for (const char* top : {"1e3", "1e6", "1e9"})
    add(fmt::format("Scale/buffer/{}", top), time_query, link_query(100, top, 50), 0);
}

// The counter `miss` shows that each top is high enough.
void add_baselines() {
  const std::tuple<int, double, int> races[] = {
      {10, 5, 60}, {10, 500, 2000}, {100, 0.5, 60}, {100, 5, 200}, {100, 50, 1100}};
  for (const auto& [sources, time, top] : races) {
    const std::string name = fmt::format("Baseline/phases:{}/t:{}/", sources + 1, time);
    add(name + "qmod", time_query, link_query(sources, "inf", time), 1);
    add(name + "uniformization", time_uniformization, link_query(sources, "inf", time), top);
  }
}

[[maybe_unused]] const bool kRegistered = (add_questions(), add_scales(), add_baselines(), true);

}  // namespace
}  // namespace qmod
