// The Laplace route, by kind of question and by size.
#include <fmt/format.h>

#include "tests/bench/queries.h"

namespace qmod::bench {
namespace {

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
  add("OneThread/qbd_101", time_query, link_query(100, "inf", 50, "laplace"), 1);
}

void add_scales() {
  const std::string mux = "Mux() from level 0, phase busy at t = ";
  for (const int size : {1, 10, 100}) {
    add(fmt::format("Scale/phases/{}", 10 * size), time_query, link_query(10 * size - 1, "inf", 1, "laplace"),
        0);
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
    add(fmt::format("Scale/buffer/{}", top), time_query, link_query(100, top, 50, "laplace"), 0);
}

[[maybe_unused]] const bool kRegistered = (add_questions(), add_scales(), true);

}  // namespace
}  // namespace qmod::bench
