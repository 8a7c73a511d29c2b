#include "tests/audit/families/chains.h"

namespace qmod::audit {
namespace {

constexpr int kMeasures = 5;

std::string state_measure(Draw& draw, const Topics& topics, bool integrates) {
  const std::string& value = pick(draw, topics.values);
  const int kind = draw.whole(1, 7);
  if (kind == 1) return fmt::format("Var({})", value);
  if (kind == 2) return fmt::format("quantile({}, {})", value, draw.between(0.03, 0.999));
  const std::string mean = kind <= 4 ? fmt::format("E({})", value)
                           : kind == 5 && !topics.events.empty()
                               ? fmt::format("throughput({})", pick(draw, topics.events))
                               : fmt::format("P({})", pick(draw, topics.conditions));
  return integrates && draw.chance(0.3) ? fmt::format("integral({})", mean) : mean;
}

std::string timed_hit_measure(Draw& draw, const Topics& topics, bool is_fixed) {
  const std::string& target = pick(draw, topics.targets);
  const int kind = draw.whole(1, is_fixed ? 5 : 3);
  if (kind <= 2) return fmt::format("P(hit({}) <= t)", target);
  if (kind == 3) return fmt::format("density(hit({}), t)", target);
  return fmt::format("{}(P(hit({}) > t))", kind == 4 ? "integral" : "", target);
}

std::string timeless_hit_measure(Draw& draw, const Topics& topics) {
  const int count = static_cast<int>(topics.targets.size());
  const int first = draw.whole(0, count - 1);
  const std::string& target = topics.targets[first];
  const int kind = draw.whole(1, 8);
  if (kind <= 3) return fmt::format("E(hit({}))", target);
  if (kind == 4) return fmt::format("Var(hit({}))", target);
  if (kind == 5) return fmt::format("P(hit({}) < inf)", target);
  if (kind == 6) return fmt::format("quantile(hit({}), {})", target, draw.between(0.03, 0.97));
  return fmt::format("P(hit({}) < hit({}))", target,
                     topics.targets[(first + draw.whole(1, count - 1)) % count]);
}

}  // namespace

Question chain_question(Draw& draw, std::string definitions, std::string start, const Topics& topics,
                        double latest) {
  Question question{std::move(definitions), std::move(start)};
  const double time = draw.scale(latest / 300, latest);
  const int kind = draw.whole(1, 10);
  const bool is_fixed = kind <= 5;
  const bool is_limit = kind >= 7;
  if (is_fixed) {
    question.times = {text(draw.chance(0.1) ? 0 : Draw::rounded(time * draw.between(0.05, 0.9))), text(time)};
  } else if (is_limit) {
    question.times = {"inf"};
  } else {
    question.times = {draw.chance(0.5) ? fmt::format("~ erlang({}, mean = {})", draw.whole(1, 6), time / 4)
                                       : fmt::format("~ ph([0.6, 0.4], [-9, 4; 0, -5] / {})", time)};
  }
  for (int k = 0; k < kMeasures; ++k) {
    question.measures.push_back(draw.chance(0.6) ? state_measure(draw, topics, !is_limit)
                                : is_limit       ? timeless_hit_measure(draw, topics)
                                                 : timed_hit_measure(draw, topics, is_fixed));
  }
  return question;
}

Case on_some_route(Draw& draw, Case drawn, bool is_qbd) {
  drawn.question.route = draw.one_of({"auto", "uniformization", is_qbd ? "laplace" : "auto"});
  // Over endless levels the Laplace route takes only measures that are polynomials.
  if (drawn.question.route == "laplace" && drawn.question.definitions.find(".. inf") != std::string::npos)
    drawn.excused_error = "no-regimes";
  if (draw.chance(0.25)) drawn.question.clauses = draw.one_of({"tolerance 1e-4", "tolerance 1e-11"});
  return drawn;
}

}  // namespace qmod::audit
