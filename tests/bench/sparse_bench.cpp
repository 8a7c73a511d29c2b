// The route on explicit states, and the choice between the routes.
#include <fmt/format.h>

#include <chrono>
#include <numeric>

#include "runtime/parallel/heap.h"
#include "runtime/parallel/parallel.h"
#include "runtime/planner/planner.h"
#include "runtime/regimes/route.h"
#include "runtime/sparse/route.h"
#include "runtime/sparse/stepper.h"
#include "tests/bench/queries.h"

namespace qmod::bench {
namespace {

// Steps on all of a chain's states.
void time_steps(benchmark::State& state, const std::string& text) {
  const CompiledQuery query = compiled(text);
  const auto dynamics = sparse::chain_dynamics(*ir::chain_of(*query.query.rows.front().model));
  sparse::Budget budget;
  sparse::StateSpace space(*dynamics, budget, {}, {});
  space.add(std::vector<double>(space.width()));
  space.explore(kInfinity);
  sparse::Window window(space);
  window.add_all();
  window.sort();
  double transitions = 0;
  double rate = 0;
  for (const int one : window.states()) {
    transitions += space.targets(one).size();
    rate = std::max(rate, space.exit_rate(one));
  }
  const auto stepper = sparse::vector_stepper(window, rate, {});
  stepper->load(ir::Vector(window.size(), 1), ir::Vector(window.size()));
  for ([[maybe_unused]] auto pass : state) stepper->step(0, {});
  state.counters["transitions"] = {transitions, benchmark::Counter::kIsIterationInvariantRate};
  state.counters["model_ms"] = 1e3 * stepper->seconds_per_step();
}

// Reads two arrays and writes a third, all far larger than the caches, on all threads.
void time_memory(benchmark::State& state) {
  constexpr int kParts = 16;
  constexpr std::size_t kEach = 1 << 20;
  std::vector<double> sum(kParts * kEach);
  const std::vector<double> a(sum.size(), 1);
  const std::vector<double> b(sum.size(), 2);
  for ([[maybe_unused]] auto pass : state) {
    parallel_for(kParts, [&](int part) {
      for (std::size_t i = part * kEach; i < (part + 1) * kEach; ++i) sum[i] = a[i] + b[i];
    });
    benchmark::DoNotOptimize(sum.data());
  }
  state.SetBytesProcessed(static_cast<std::int64_t>(state.iterations() * 3 * sizeof(double) * sum.size()));
}

// The best of a few runs; infinite if it fails.
double seconds_of(const std::function<void()>& work) {
  constexpr double kEnough = 0.5;
  double best = kInfinity;
  try {
    for (double total = 0; total < kEnough;) {
      const auto begin = std::chrono::steady_clock::now();
      work();
      const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - begin).count();
      best = std::min(best, seconds);
      total += seconds;
    }
  } catch (const Failure&) {
    return kInfinity;
  }
  return best;
}

// `auto` beside each route by itself. A route that its cost model puts at many times `auto` is not waited
// for.
void time_choice(benchmark::State& state, const std::string& text) {
  constexpr double kPatience = 8;
  tune_heap();
  const CompiledQuery query = compiled(text);
  std::vector<int> rows(query.query.rows.size());
  std::iota(rows.begin(), rows.end(), 0);
  double chosen = 0;
  for ([[maybe_unused]] auto pass : state)
    chosen = seconds_of([&] { run_query(query.query, query.recompile); });
  const Progress none;
  const route::Job job = {query.query, rows, query.recompile, none};
  const double laplace = regimes::outlook(query.query, rows).seconds > kPatience * chosen + 1
                             ? kInfinity
                             : seconds_of([&] { regimes::answer_rows(job); });
  const double states =
      seconds_of([&] { sparse::answer_rows_within([&](double) { return kPatience * chosen + 1; }, job); });
  state.counters["auto_ms"] = 1e3 * chosen;
  state.counters["laplace_ms"] = 1e3 * laplace;
  state.counters["states_ms"] = 1e3 * states;
  state.counters["ratio"] = chosen / std::min(laplace, states);
}

std::string tandem_query(int room, double time) {
  return fmt::format("Tandem({}) at t = {} {{ present = E(first + second) }}", room, time);
}

void add_sizes() {
  for (const int room : {255, 1023}) {
    add(fmt::format("States/tandem/{}", room), time_query,
        fmt::format("Tandem({0}) at t = 0.2 {{ present = E(first + second); filled = P(hit({0}) <= t) }}",
                    room),
        0);
    add(fmt::format("States/tandem_limit/{}", room), time_query, tandem_query(room, kInfinity), 0);
  }
  add("States/link_1001", time_query, "Link(1000) from level 0, phase 401 at t = 1 { mean = E(level) }", 0);
  add("States/three_queues_limit", time_query, "Row(0.7) at t = inf { present = E(a + b + c) }", 0);
  for (const int tilt : {0, 1}) {
    const std::string text = fmt::format("Plain({}) at t = 100 {{ m = E(x + y) }}", tilt);
    add(fmt::format("States/million/tilt:{}", tilt), time_query, text, 0);
    add(fmt::format("States/steps/tilt:{}", tilt), time_steps, text);
  }
  add("States/memory", time_memory);
}

void add_choices() {
  for (const double time : {0.5, 5.0, 50.0, 500.0, kInfinity}) {
    for (const int sources : {10, 30, 100, 300}) {
      add(fmt::format("Choice/link/phases:{}/t:{}", sources + 1, time), time_choice,
          link_query(sources, "inf", time, "auto"))
          ->Iterations(1);
    }
    for (const int room : {7, 31, 127})
      add(fmt::format("Choice/tandem/room:{}/t:{}", room, time), time_choice, tandem_query(room, time))
          ->Iterations(1);
  }
}

[[maybe_unused]] const bool kRegistered = (add_sizes(), add_choices(), true);

}  // namespace
}  // namespace qmod::bench
