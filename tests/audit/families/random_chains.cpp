// Small chains of no special shape, with arbitrary rates, steps, expressions and conditions. Many are
// reducible, and many of their targets are met at the start or never.
#include "tests/audit/families/chains.h"

namespace qmod::audit {
namespace {

std::string random_condition(Draw& draw) {
  const auto comparison = [&draw] {
    const char* left = draw.one_of({"x", "x", "y", "x + y", "x * y", "mod(x, 2)"});
    const char* relation = draw.one_of({"<", "<=", "==", "!=", ">=", ">"});
    return fmt::format("{} {} {}", left, relation, draw.one_of({"1", "2", "3", "y + 1", "1.5"}));
  };
  std::string first = comparison();
  if (draw.chance(0.6)) return first;
  const char* connective = draw.one_of({"and", "or", "and not"});
  return fmt::format("{} {} {}", first, connective, comparison());
}

// Not negative for x >= -1 and y >= 0.
std::string random_value(Draw& draw) {
  if (draw.chance(0.15)) return fmt::format("(if {} then 2 else x + 1)", random_condition(draw));
  return draw.one_of({"1", "1", "(x + 1)", "y", "min(x + 1, 2)", "abs(x - y)", "0.7^x", "1 / (2 + x + y)",
                      "sqrt(y + 1)", "[3, 0.5, 1][y + 1]", "(1 + sin(x))", "x^2"});
}

std::string random_updates(Draw& draw) {
  std::string first =
      draw.one_of({"x += 1", "x += 1", "x -= 1", "x -= 1", "x += 2", "x -= y", "x = y", "x = 3 - x"});
  const std::string second =
      draw.one_of({"y += 1", "y += 1", "y -= 1", "y = 0", "y = mod(y + 1, 3)", "y = x"});
  const int kind = draw.whole(1, 4);
  return kind <= 2 ? first : kind == 3 ? second : first + "; " + second;
}

Question random_chain(Draw& draw, double spread, double latest) {
  const int bottom = draw.whole(-1, 0);
  const int top = draw.whole(2, 4);
  std::string model = fmt::format("chain M {{\n  level x in {} .. {}\n  state y in 0 .. 2\n", bottom, top);
  for (int k = draw.whole(3, 9); k > 0; --k) {
    const double factor = draw.scale(1 / spread, spread);
    const std::string rate = random_value(draw);
    const std::string guard = draw.chance(0.25) ? " if " + random_condition(draw) : "";
    model +=
        fmt::format("  on e{} at {} * {}{} {{ {} }}\n", k % 3, factor, rate, guard, random_updates(draw));
  }
  Topics topics{.values = {"x", "x - 2 * y", "1e6 + x"},
                .targets = {text(draw.whole(bottom, top))},
                .events = {"e0", "e1", "e2"}};
  for (int k = 0; k < 3; ++k) {
    topics.values.push_back("y * " + random_value(draw));
    topics.conditions.push_back(random_condition(draw));
  }
  topics.targets.push_back(random_condition(draw));
  topics.targets.push_back(fmt::format("x >= 2 and y == {}", draw.whole(0, 2)));
  const int start = draw.whole(bottom, top);
  return chain_question(draw, model + "}", fmt::format("x = {}, y = {}", start, draw.whole(0, 2)), topics,
                        latest);
}

// A finite chain is always a QBD, if need be of few and wide levels.
Case ordinary(Draw& draw) { return on_some_route(draw, {random_chain(draw, 3, 30), by_all_states()}, true); }

Case by_laplace(Draw& draw) {
  const double spread = draw.scale(2, 1000);
  return {random_chain(draw, spread, 30 * spread), by_all_states()};
}

Case stiff(Draw& draw) { return on_auto({random_chain(draw, 3e4, 1e6), by_all_states()}); }

Case tight(Draw& draw) {
  Case drawn = on_some_route(draw, {random_chain(draw, 3, 10), by_all_states()}, true);
  drawn.question.clauses = draw.one_of({"tolerance 1e-12", "tolerance 1e-14", "tolerance 1e-24"});
  return drawn;
}

// The level has no top, or a very high one. Above some level a drain outweighs all the other events, whose
// rates are at most 3 times their factors and whose steps are at most 2.
Case endless(Draw& draw) {
  const int bottom = draw.whole(-1, 0);
  const int threshold = draw.whole(3, 25);
  std::string model = fmt::format("chain M {{\n  level x in {} .. {}\n  state y in 0 .. 2\n", bottom,
                                  draw.one_of({"inf", "inf", "1e9"}));
  double factors = 0;
  for (int k = draw.whole(3, 8); k > 0; --k) {
    const double factor = draw.scale(0.3, 3);
    factors += factor;
    const char* rate = draw.one_of({"1", "1", "y", "min(x + 1, 3)", "[3, 0.5, 1][y + 1]", "(x > 4 + y)"});
    const std::string guard = draw.chance(0.25) ? " if " + random_condition(draw) : "";
    const std::string updates = draw.chance(0.3)
                                    ? draw.one_of({"x += y", "x = max(x - 2, 0)", "x -= 3; y = 2 - y"})
                                    : random_updates(draw);
    model += fmt::format("  on e{} at {} * {}{} {{ {} }}\n", k % 3, factor, rate, guard, updates);
  }
  model += fmt::format("  on drain at {} if x > {} {{ x -= 1 }}\n}}", Draw::rounded(9 * factors), threshold);
  const Topics topics{
      {"x", "x - 2 * y", "max(x - 4, y)", "x^2 * y"},
      {random_condition(draw), fmt::format("x >= {}", threshold)},
      {text(draw.whole(0, 6)), random_condition(draw), fmt::format("x >= 5 and y == {}", draw.whole(0, 2))},
      {"e0", "e1", "drain"}};
  const int start = draw.whole(bottom, 30);
  const std::string from = fmt::format("x = {}, y = {}", start, draw.whole(0, 2));
  Case drawn =
      on_some_route(draw, {chain_question(draw, model, from, topics, 20), by_cut_states({200})}, true);
  if (drawn.question.route == "laplace") drawn.excused_error = "no-regimes";
  return drawn;
}

// Simulation estimates no density and no limit of the state, so those measures make way for others.
Case simulated(Draw& draw) {
  Question question = random_chain(draw, 2, 5);
  const bool is_limit = question.times.front() == "inf";
  std::erase_if(question.measures, [&](const std::string& measure) {
    return measure.starts_with("density") || (is_limit && measure.find("hit") == std::string::npos);
  });
  question.measures.emplace_back("P(hit(1) <= t)");
  question.route = kSimulation;
  // A rare way out of a loop may take more events than a simulation has.
  return {.question = question, .reference = by_all_states(), .may_decline = is_limit};
}

}  // namespace

std::vector<Family> random_chain_families() {
  return {{"chain_random", kAllStates, 2000, ordinary}, {"chain_laplace", kAllStates, 1000, by_laplace},
          {"chain_stiff", kAllStates, 1000, stiff},     {"chain_endless", kCutStates, 1500, endless},
          {"chain_tight", kAllStates, 400, tight},      {"chain_simulated", kAllStates, 600, simulated}};
}

}  // namespace qmod::audit
