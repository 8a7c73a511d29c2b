#include "runtime/planner/planner.h"
#include "tests/audit/audit.h"

namespace qmod::audit {
namespace {

Number exact(double decimal) { return Number::parse(fmt::format("{}", decimal)); }
Number normal_cdf(const Number& z) { return erfc(-z / sqrt(Number(2))) / 2; }

// The same query in MPFR, to a far smaller tolerance: other nodes, another period, other roundings.
References by_more_digits(const CompiledQuery& compiled) {
  const auto stricter = [&](int bits) {
    ir::Query query = compiled.recompile(bits);
    for (ir::Row& row : query.rows) row.tolerance = 1e-15;
    return query;
  };
  References references;
  for (const std::vector<Estimate>& row : run_query(stricter(kDoubleBits), stricter).cells) {
    references.emplace_back(row.begin(), row.end());
  }
  return references;
}

// Phases of every kind in one or two regimes, with a generator of its own at the inner boundary.
Case mixed_model(Draw& draw, double least_variance, const std::string& time, const std::string& measures) {
  const int phases = draw.whole(2, 3);
  const auto generator = [&] { return draw.rates(phases, phases, 3, 0.9, false); };
  const auto regime = [&](const std::string& low, const std::string& high) {
    const std::string rates = generator();
    const std::string drift =
        Draw::matrix(1, phases, [&](int, int) { return draw.chance(0.15) ? 0 : draw.between(-2, 2); });
    const std::string variance = Draw::matrix(1, phases, [&](int, int) {
      return least_variance > 0 && draw.chance(0.6) ? draw.scale(least_variance, 2) : 0;
    });
    return fmt::format("  regime {} .. {} {{ generator = {}; drift = {}; variance = {} }}\n", low, high,
                       rates, drift, variance);
  };
  const char* top = draw.chance(0.3) ? "inf" : "2.5";
  std::string body = regime("0", draw.chance(0.5) ? top : "1");
  if (body.find(".. 1 ") != std::string::npos) {
    body += regime("1", top);
    body += fmt::format("  boundary 1 {{ generator = {} }}\n", generator());
  }
  const double start = draw.chance(0.3) ? 0 : draw.between(0, 2.5);
  const double cut = draw.between(0.05, 2.4);
  return {
      fmt::format("fluid M {{\n{}}}\nlet x = {}\nquery q: M from level {}, phase 1 at t = {} {{\n  {}\n}}\n",
                  body, cut, start, time, measures),
      by_more_digits};
}

constexpr const char* kTransientMeasures =
    "tail = P(level > x); mean = E(level); pdf = density(level, x); passed = P(hit(x) <= t)";

Case first_order(Draw& draw) {
  return mixed_model(draw, 0, fmt::format("{}", draw.scale(2, 200)), kTransientMeasures);
}
Case second_order(Draw& draw) {
  return mixed_model(draw, 0.01, fmt::format("{}", draw.scale(0.5, 100)), kTransientMeasures);
}

Case fluid_limits(Draw& draw) {
  const double least_variance = draw.chance(0.3) ? 0 : draw.scale(1e-8, 0.1);
  return mixed_model(draw, least_variance, "inf",
                     "tail = P(level > x); mean = E(level); pdf = density(level, x); ever = P(hit(x) < inf)\n"
                     "  wait = E(hit(x)); spread = Var(hit(x)); median = quantile(level, 0.5)");
}

// Brownian motion reflected at 0 (Harrison, "Brownian motion and stochastic flow systems", 1985).
Case brownian(Draw& draw) {
  const double drift = draw.between(-2, 1);
  const double variance = draw.scale(1e-4, 10);
  const double start = draw.scale(0.01, 30);
  const double time = draw.scale(0.01, 100);
  const double x = std::abs(start + drift * time + std::sqrt(variance * time) * draw.between(-3, 3));
  const auto formula = [=](const ir::Vector& at) -> ir::Vector {
    const Number shift = exact(drift) * at[0];
    const Number deviation = sqrt(exact(variance) * at[0]);
    const Number tilt = 2 * exact(drift) / exact(variance);
    const Number from = exact(start);
    const Number to = exact(x);
    return {
        normal_cdf((to - from - shift) / deviation) -
            exp(tilt * to) * normal_cdf((-to - from - shift) / deviation),
        normal_cdf((-from - shift) / deviation) + exp(-tilt * from) * normal_cdf((shift - from) / deviation),
        from / (deviation * at[0] * sqrt(2 * Number::pi())) * exp(-pow((from + shift) / deviation, 2) / 2)};
  };
  return {fmt::format("fluid M {{ regime 0 .. inf {{ drift = {}; variance = {} }} }}\n"
                      "query q: M from level {} at t = {} {{\n"
                      "  below = P(level <= {}); emptied = P(hit(0) <= t); when = density(hit(0), t)\n}}\n",
                      drift, variance, start, time, x),
          by_formula(formula, 1e-40)};
}

// A source that is on (drift 1) or off (drift 0), and switches at one rate both ways. The level is the
// time spent on, which jumps in t at x. After n switches it is t times a beta variable, whose distribution
// function is a binomial tail.
Case near_jumps(Draw& draw) {
  const double rate = draw.scale(0.05, 10);
  const double x = draw.scale(0.2, 3);
  const double distance = draw.chance(0.1) ? 0 : draw.scale(1e-6, 0.5);
  const std::string time = fmt::format("{} * (1 {} {})", x, draw.chance(0.5) ? "+" : "-", distance);
  const auto formula = [=](const ir::Vector& at) -> ir::Vector {
    const Number share = exact(x) / at[0];
    if (share > 1) return {1, 0};
    const Number mean = exact(rate) * at[0];
    Number poisson = exp(-mean);
    Number below;  // P(level < x)
    for (int n = 1; n < 3 * mean + 80; ++n) {
      poisson *= mean / n;
      Number binomial = pow(share, n);
      for (int k = n; k > n / 2; --k) {
        below += poisson * binomial;
        binomial *= (1 - share) / share * k / (n - k + 1);
      }
    }
    return {share == 1 ? 1 : below, 1 - below};
  };
  return {fmt::format("fluid M {{ regime 0 .. inf {{ generator = [0, {0}; {0}, 0]; drift = [1, 0] }} }}\n"
                      "query q: M from level 0, phase 1 at t = {1} {{ below = P(level <= {2}); passed = "
                      "P(hit({2}) <= t) }}\n",
                      rate, time, x),
          by_formula(formula, 1e-30)};
}

// A tank that fills and empties at unit speed and waits an exponential time at each end. It is empty
// at t if, for some k, 2k waits and crossings are over and the next wait is not: a sum of Poisson terms.
Case sawtooth(Draw& draw) {
  const double rate = draw.scale(1, 30);
  const double time = draw.scale(5, 1000);
  const auto formula = [=](const ir::Vector& at) -> ir::Vector {
    Number empty;
    for (int n = 0; n < at[0]; n += 2) {
      const Number mean = exact(rate) * (at[0] - n);
      empty += exp(n * log(mean) - mean - lgamma(Number(n + 1)));
    }
    return {empty};
  };
  return {
      fmt::format(
          "fluid M {{\n  regime 0 .. 1 {{ generator = zeros(2, 2); drift = [1, -1] }}\n"
          "  boundary 0 {{ generator = [0, 0; {0}, 0] }}; boundary 1 {{ generator = [0, {0}; 0, 0] }}\n}}\n"
          "query q: M from level 0, phase 2 at t = {1} {{ empty = P(level == 0) }}\n",
          rate, time),
      by_formula(formula, 1e-30)};
}

// A level that rises at unit speed for an exponential time, or a single step after one.
Case quantiles(Draw& draw) {
  const double rate = draw.scale(1e-3, 1e3);
  const double time = draw.scale(0.1, 100) / rate;
  const double rare = draw.scale(1e-13, 0.5);
  const bool is_high = draw.chance(0.6);
  const auto formula = [=](const ir::Vector& at) -> ir::Vector {
    return {std::min(at[0], -log(is_high ? exact(rare) : 1 - exact(rare)) / exact(rate))};
  };
  const bool of_time = draw.chance(0.4);
  const std::string model =
      of_time ? fmt::format("qbd M {{ regime 0 .. 1 {{ up = {} }} }}", rate)
              : fmt::format("fluid M {{ regime 0 .. inf {{ generator = [0, {}; 0, 0]; drift = [1, 0] }} }}",
                            rate);
  return {fmt::format("{}\nquery q: M from level 0, phase 1 at t = {} {{ x = quantile({}, {}{}) }}\n", model,
                      of_time || draw.chance(0.3) ? kInfinity : time, of_time ? "hit(1)" : "level",
                      is_high ? "1 - " : "", rare),
          by_formula(formula, 1e-30)};
}

}  // namespace

std::vector<Family> fluid_families() {
  const char* finer = "MPFR, to 1e-15";
  return {{"first_order", finer, first_order},        {"second_order", finer, second_order},
          {"fluid_limits", finer, fluid_limits},      {"brownian", "closed forms", brownian},
          {"near_jumps", "closed forms", near_jumps}, {"sawtooth", "closed form", sawtooth},
          {"quantiles", "closed form", quantiles}};
}

}  // namespace qmod::audit
