// Chains whose laws are known in closed form. These references do not read the model's text.
#include "tests/audit/families/chains.h"
#include "tests/audit/references/laws.h"

namespace qmod::audit {
namespace {

// Jackson's network: at t = inf the stations are independent, the first two geometric, and the third, which
// has a server for everyone, Poisson. Half of those who leave the second go back to the first.
Case network(Draw& draw) {
  const bool has_third = draw.chance(0.3);
  const double first = draw.between(0.1, has_third ? 0.4 : 0.9);
  const double second = draw.between(0.1, has_third ? 0.4 : 0.8);
  const double third = has_third ? draw.between(0.2, 2) : 0;
  const auto formula = [=](const Number& /*time*/) -> ir::Vector {
    const Number a = exact(first);
    const Number b = exact(second);
    const Number c = exact(third);
    return {a / (1 - a) + b / (1 - b) + c, a / pow(1 - a, 2) + b / pow(1 - b, 2), (1 - a) * (1 - b) * exp(-c),
            a * (1 - b) / (1 - a * b),     a * b / ((1 - a) * (1 - b)),           1};
  };
  const std::string model = fmt::format(
      "chain M {{\n  state a in 0 .. inf\n  state b in 0 .. inf\n  state c in 0 .. {0}\n"
      "  on come at 1 {{ a += 1 }}\n  on pass at 2 / {1} {{ a -= 1; b += 1 }}\n"
      "  on back at 1 / {2} {{ b -= 1; a += 1 }}\n  on go at 1 / {2} {{ b -= 1{3} }}\n{4}}}",
      has_third ? "inf" : "0", first, second, has_third ? "; c += 1" : "",
      has_third ? fmt::format("  on end at c / {} {{ c -= 1 }}\n", third) : "");
  return on_some_route(
      draw,
      {{model,
        fmt::format("a = {}", draw.whole(0, 5)),
        {"inf"},
        {"E(a + b + c)", "Var(a - b)", "P(a + b + c == 0)", "P(a > b)", "E(a * b)", "throughput(back)"}},
       by_formula(formula)},
      false);
}

// M/M/inf: those who were there at the start leave a binomial count, and the newcomers a Poisson one.
Case servers(Draw& draw) {
  const double load = draw.scale(0.1, 3000);
  const int start = draw.chance(0.4) ? 0 : draw.whole_scale(1, 3000);
  const double time = draw.chance(0.2) ? kInfinity : draw.scale(0.01, 8);
  const double kept = std::exp(-time);
  const double mean = start * kept + load * (1 - kept);
  const long x = std::lround(std::max(0.0, mean + std::sqrt(mean) * draw.between(-3, 3)));
  const double z = 1 + Draw::rounded(draw.between(-1, 2) / std::sqrt(4 + mean) / 4);
  const auto formula = [=](const Number& t) -> ir::Vector {
    const Number p = exp(-t);
    const Number fresh = exact(load) * (1 - p);
    Number mass;
    Number binomial = pow(1 - p, start);
    for (long k = 0; k <= std::min<long>(start, x); ++k) {
      mass += binomial * poisson_mass(fresh, x - k);
      binomial *= p / (1 - p) * (start - k) / (k + 1);
    }
    const Number gain = exact(z) - 1;
    return {start * p + fresh, start * p * (1 - p) + fresh, mass,
            pow(1 + p * gain, start) * exp(fresh * gain), start * (1 - p) + exact(load) * t - fresh};
  };
  Question question{
      fmt::format(
          "chain M {{\n  level n in 0 .. inf\n  on come at {} {{ n += 1 }}\n  on go at n {{ n -= 1 }}\n}}",
          load),
      fmt::format("n = {}", start),
      {text(time)},
      {"E(n)", "Var(n)", fmt::format("P(n == {})", x), fmt::format("E({}^n)", z),
       "integral(throughput(go))"}};
  return on_some_route(draw, {question, by_formula(formula)}, false);
}

// Kendall's linear birth and death process, in which each line dies out by itself.
Case births(Draw& draw) {
  const double birth = draw.between(0.2, 1.8);
  const double death = draw.chance(0.2) ? 0 : 1.0001;
  const int start = draw.whole_scale(1, 30);
  const double time = draw.scale(0.02, 1) * std::min(20.0, 3.5 / std::abs(birth - death));
  const auto formula = [=](const Number& t) -> ir::Vector {
    const Number b = exact(birth);
    const Number d = exact(death);
    const Number growth = exp((b - d) * t);
    const Number extinct = pow(d * (growth - 1) / (b * growth - d), start);
    return {start * growth, start * (b + d) / (b - d) * growth * (growth - 1), extinct, extinct,
            start * b * (growth - 1) / (b - d)};
  };
  Question question{fmt::format("chain M {{\n  level n in 0 .. inf\n  on born at {} * n {{ n += 1 }}\n  on "
                                "died at {} * n {{ n -= 1 }}\n}}",
                                birth, death),
                    fmt::format("n = {}", start),
                    {text(time)},
                    {"E(n)", "Var(n)", "P(n == 0)", "P(hit(0) <= t)", "integral(throughput(born))"}};
  return on_some_route(draw, {question, by_formula(formula)}, false);
}

Case limit_of(const std::string& events, std::vector<std::string> measures,
              std::function<ir::Vector()> values) {
  return {.question = {"chain M {\n  level n in 0 .. inf\n" + events + "}",
                       "n = 1",
                       {"inf"},
                       std::move(measures)},
          .reference = by_formula([values = std::move(values)](const Number& /*time*/) { return values(); }),
          .may_decline = true};
}

std::string births_and_deaths(const std::string& birth, const std::string& death) {
  return fmt::format("  on come at {} {{ n += 1 }}\n  on go at {} {{ n -= 1 }}\n", birth, death);
}

// The load is at least 1, or is so beyond a stretch over which the mass falls by up to 60 digits.
Case overloaded(Draw& draw) {
  const double load = draw.chance(0.2) ? 1 : 1 + draw.scale(1e-6, 1);
  const int calm = draw.chance(0.5) ? 0 : draw.whole_scale(5, 200);
  const std::string pace = draw.one_of({"1", "(1 + n)", "(2 + 1 / (1 + n))"});
  return limit_of(births_and_deaths(fmt::format("{} * (if n < {} then 0.5 else {})", pace, calm, load),
                                    pace == "(1 + n)" ? "n" : pace),
                  {"E(n)", "P(n <= 3)", "quantile(n, 0.5)"}, []() -> ir::Vector {
                    return {kInfinity, 0, kInfinity};
                  });
}

// The first station settles, as an M/M/1 queue. The second is sent more than it can serve.
Case half_settled(Draw& draw) {
  const double load = draw.between(0.2, 0.7);
  return limit_of(
      fmt::format(
          "  state m in 0 .. inf\n  on come at 1 {{ n += 1 }}\n  on pass at 1 / {} {{ n -= 1; m += 1 }}\n"
          "  on go at {} {{ m -= 1 }}\n",
          load, 1 - draw.scale(1e-4, 0.5)),
      {"P(n == 0)", "E(m)", "P(m == 0)"}, [=]() -> ir::Vector {
        return {1 - exact(load), kInfinity, 0};
      });
}

// Waring's law, whose masses fall as n^-(1 + a). Its mean 1 / (a - 1) is infinite for a <= 1.
Case heavy_tailed(Draw& draw) {
  const double a = draw.scale(0.3, 12);
  return limit_of(births_and_deaths("n + 1", fmt::format("n + 1 + {}", a)),
                  {"P(n == 0)", "E(n)", "E(1.001^n)"}, [=]() -> ir::Vector {
                    return {exact(a) / (1 + exact(a)), a > 1 ? 1 / (exact(a) - 1) : kInfinity, kInfinity};
                  });
}

// A geometric law, against weights that grow about as fast as it falls.
Case barely_summable(Draw& draw) {
  const double load = draw.between(0.1, 0.9);
  const double gap = draw.signed_scale(1e-3, 0.3);
  const bool is_qbd = draw.chance(0.5);
  return limit_of(
      births_and_deaths(fmt::format("{}{}", load, is_qbd ? "" : " * (n + 1)"), is_qbd ? "1" : "n"),
      {fmt::format("E(((1 - {}) / {})^n)", gap, load), "E(n)"}, [=]() -> ir::Vector {
        return {gap > 0 ? (1 - exact(load)) / exact(gap) : kInfinity, exact(load) / (1 - exact(load))};
      });
}

// A line that may die out, and otherwise grows for ever.
Case escaping(Draw& draw) {
  const double birth = 1 + draw.scale(1e-3, 2);
  const std::string pace = draw.one_of({"n", "min(n, 1)"});
  return limit_of(births_and_deaths(fmt::format("{} * {}", birth, pace), pace),
                  {"P(n == 0)", "P(hit(0) < inf)", "E(hit(0))", "E(n)"}, [=]() -> ir::Vector {
                    return {1 / exact(birth), 1 / exact(birth), kInfinity, kInfinity};
                  });
}

// At any time it has exploded with a positive chance, however small.
Case exploding(Draw& draw) {
  const double power = draw.between(1.3, 3);
  Case drawn =
      limit_of(births_and_deaths(fmt::format("(1 + n)^{}", power), draw.one_of({"0", "n", "20 * n"})),
               {"E(n)"}, []() -> ir::Vector { return {kInfinity}; });
  drawn.question.times = {text(draw.scale(0.01, 5))};
  return drawn;
}

Case unstable(Draw& draw) {
  const auto kind =
      draw.one_of({overloaded, overloaded, half_settled, heavy_tailed, barely_summable, escaping, exploding});
  return on_some_route(draw, kind(draw), true);
}

}  // namespace

std::vector<Family> chain_law_families() {
  return {{"chain_network", kClosedForm, 300, network},
          {"chain_servers", kClosedForm, 600, servers},
          {"chain_births", kClosedForm, 600, births},
          {"chain_unstable", kClosedForm, 200, unstable, kSlow}};
}

}  // namespace qmod::audit
