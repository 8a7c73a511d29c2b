// Conditions as targets and formulas as measures, in models of regimes; and fluids that are written as
// events.
#include <fmt/ranges.h>

#include <array>

#include "tests/audit/families/chains.h"

namespace qmod::audit {
namespace {

Case qbd_conditions(Draw& draw) {
  const double spread = draw.scale(2, 30);
  const Question model = small_qbd(draw, spread, draw.between(0.4, 0.9), {}, {});
  const Topics topics{{"0.8^level", "sqrt(level + 2) * phase", "level + phase", "mod(level, 3)"},
                      {"mod(level, 2) == 0", "level * phase > x"},
                      {"b", "level >= x and phase == 1", "phase > 1", "level < x or phase == 3",
                       "mod(level + phase, 3) == 0"}};
  return on_some_route(
      draw, {chain_question(draw, model.definitions, model.start, topics, 30), by_all_states()}, true);
}

Case qbd_formulas(Draw& draw) {
  const std::string up = Draw::matrix(2, 2, [&](int, int) { return draw.between(0, 0.3); });
  const std::string model =
      fmt::format("qbd M {{ regime 0 .. inf {{ up = {}; local = {}; down = eye(2) }} }}", up,
                  draw.rates(2, 2, 5, 1, false));
  const Topics topics{{"0.9^level", "1.1^level", "1 / (1 + level)", "level * phase", "log(level + phase)"},
                      {"mod(level, 3) == phase"},
                      {"level > 3 and phase == 2", "level + phase == 1", "level * phase >= 6"}};
  const std::string start = fmt::format("level {}, phase [0.3, 0.7]", draw.whole(0, 8));
  return on_some_route(draw, {chain_question(draw, model, start, topics, 300), by_cut_states({200})}, true);
}

std::string fluid_condition(Draw& draw) {
  return draw.one_of({"level > x", "level <= x", "phase == 2", "level >= x and phase == 2",
                      "level < x and phase != 1", "level > x or phase == 2", "level == 0 and phase == 2",
                      "level == x and phase == 1", "x / 2 < level < x and phase == 2",
                      "level > 1 and phase == 2", "level > 0"});
}

// An exponential time, the limit or fixed times.
Case fluid_conditions(Draw& draw) {
  const FluidShape shape = {.least_variance = draw.chance(0.5) ? 0 : 0.1, .mixes = draw.chance(0.5)};
  const std::string target = fmt::format("hit({})", fluid_condition(draw));
  const std::string rival =
      draw.one_of({"hit(2.45)", "hit(level < 0.04 and phase == 1)", "hit(level > 1.6)"});
  const int kind = draw.whole(1, 5);
  if (kind <= 2) {
    return {small_fluid(draw, shape, {"inf"},
                        {fmt::format("P({} < inf)", target), fmt::format("E({})", target),
                         fmt::format("Var({})", target), fmt::format("P({} < {})", target, rival),
                         fmt::format("P({} < {})", rival, target)}),
            by_eigenvector_limits()};
  }
  const std::vector<std::string> times = kind == 3
                                             ? times_up_to(draw, draw.scale(2, 30), 2)
                                             : std::vector{fmt::format("~ ph(1, -{})", draw.scale(0.01, 10))};
  return {.question =
              small_fluid(draw, shape, times,
                          {fmt::format("P({} <= t)", target), fmt::format("integral(P({} > t))", target)}),
          .reference = by_eigenvectors(0),
          .excused_figure = kind == 3 ? kFigureAtBend : 0};
}

// On-off sources that are throttled above a threshold. The reference reads the same model, written as
// regimes.
Case fluid_events(Draw& draw) {
  const int sources = draw.whole(1, 3);
  const double threshold = draw.between(0.3, 2);
  const bool is_strict = draw.chance(0.5);
  std::array<double, 5> rates{};  // of waking, and then of resting and of sending, below and above
  for (double& rate : rates) rate = draw.scale(0.5, 3);
  const std::string constants =
      fmt::format("let n = {}; let h = {}; let r = [{}]; let noise = {}\nlet x = 1.234\n", sources, threshold,
                  fmt::join(rates, ", "), draw.one_of({0.0, 0.3}));
  const std::string events = fmt::format(
      "fluid M {{\n  level y in 0 .. 2.5\n  state k in 0 .. n\n  on wake at r[1] * (n - k) {{ k += 1 }}\n"
      "  on rest at k * (if y {} h then r[2] else r[3]) {{ k -= 1 }}\n"
      "  drift = k * (if y < h then r[4] else r[5]) - 1.1\n  variance = noise * k\n}}",
      is_strict ? "<" : "<=");
  const std::string regimes = fmt::format(
      "let Q(rest) = diag(r[1] * (n:-1:1), 1) + diag(rest * (1:n), -1)\nfluid M {{\n"
      "  regime 0 .. h {{ generator = Q(r[2]); drift = (0:n) * r[4] - 1.1; variance = noise * (0:n) }}\n"
      "  boundary h {{ generator = Q(r[{}]) }}\n"
      "  regime h .. 2.5 {{ generator = Q(r[3]); drift = (0:n) * r[5] - 1.1; variance = noise * (0:n) }}\n}}",
      is_strict ? 3 : 2);
  const double start = draw.one_of({0.0, threshold, 2.2});
  const bool is_limit = draw.chance(0.4);
  const auto measures = [&](const char* y, const char* k) {
    std::vector<std::string> texts;
    for (const char* form :
         {"E({0} * {1})", "P({0} == h)", "Var({0})", "P({0} > x and {1} == 0)", "density(level, x)",
          is_limit ? "E(hit({0} < x and {1} == 0))" : "P(hit({0} >= x and {1} == 1) <= t)"})
      texts.push_back(fmt::format(fmt::runtime(form), y, k));
    return texts;
  };
  const std::string time = is_limit ? "inf" : fmt::format("~ ph(1, -{})", draw.scale(0.03, 3));
  const Question question{
      constants + events, fmt::format("y = {}, k = 1", start), {time}, measures("y", "k")};
  const Question plain{
      constants + regimes, fmt::format("level {}, phase 2", start), {time}, measures("level", "(phase - 1)")};
  return {question, [=](const Question& /*asked*/) {
            return (is_limit ? by_eigenvector_limits() : by_eigenvectors(0))(plain);
          }};
}

}  // namespace

std::vector<Family> condition_families() {
  return {{"qbd_conditions", kAllStates, 1000, qbd_conditions},
          {"qbd_formulas", kCutStates, 1000, qbd_formulas},
          {"fluid_conditions", kEigenvectors, 1000, fluid_conditions},
          {"fluid_events", kEigenvectors, 600, fluid_events}};
}

}  // namespace qmod::audit
