#include "runtime/route/measure.h"
#include "tests/audit/audit.h"
#include "tests/audit/chain.h"

namespace qmod::audit {
namespace {

using Oracle = std::function<std::optional<Estimate>(const ir::Row&, const ir::Atom&)>;

References from_atoms(const ir::Query& query, const Oracle& oracle) {
  References references;
  for (const ir::Row& row : query.rows) {
    std::vector<Estimate> atoms;
    for (const ir::Atom& atom : row.atoms)
      atoms.push_back(oracle(row, atom).value_or(Estimate{0, kInfinity}));
    references.emplace_back();
    for (std::size_t c = 0; c < row.measures.size(); ++c) {
      references.back().emplace_back(route::evaluate(row.measures[c], atoms, query.columns[c]));
    }
  }
  return references;
}

References full_chain_references(const CompiledQuery& compiled) {
  constexpr int kBits = 512;
  const ir::Query query = compiled.recompile(kBits);
  const PrecisionScope precision(kBits);
  return from_atoms(query, by_full_chain);
}

// For expectations at one fixed time, on a chain that does not pass `highest` by then.
std::function<References(const CompiledQuery&)> uniformized(long lowest, long highest) {
  return [=](const CompiledQuery& compiled) {
    const ir::Row& first = compiled.query.rows.front();
    const Chain chain(*first.model, lowest, highest);
    const std::vector<double> law =
        uniformize(chain, chain.start_vector(*first.start), first.at[0].to_double());
    return from_atoms(compiled.query, [&](const ir::Row&, const ir::Atom& atom) {
      const ir::Vector values = chain.values(atom);
      Estimate sum{0, 1e-15};
      for (std::size_t i = 0; i < law.size(); ++i) {
        sum.value += law[i] * values[i];
        sum.error += 3e-12 * law[i] * abs(values[i]);
      }
      return sum;
    });
  };
}

// A few narrow regimes, with the number of phases changing in those of width 1.
Case small_chain(Draw& draw, double spread, double density, const std::string& time,
                 const std::string& more) {
  const int bottom = draw.whole(-2, 2);
  int level = bottom;
  int phases = draw.whole(1, 3);
  std::string body;
  const auto add_boundary = [&] {
    body += fmt::format("  boundary {} {{ local = {} }}\n", level,
                        draw.rates(phases, phases, spread, density, false));
  };
  add_boundary();
  for (int regimes = draw.whole(1, 3); regimes > 0; --regimes) {
    const int width = draw.whole(1, level - bottom > 2 ? 2 : 5);
    const int above = width == 1 ? draw.whole(1, 3) : phases;
    const std::string up = draw.rates(phases, above, spread, density);
    const std::string down = draw.rates(above, phases, spread, density);
    const std::string local =
        width > 1 ? "; local = " + draw.rates(phases, phases, spread, density, false) : "";
    body +=
        fmt::format("  regime {} .. {} {{ up = {}; down = {}{} }}\n", level, level + width, up, down, local);
    level += width;
    phases = above;
    add_boundary();
  }
  const int start = draw.whole(bottom, level);
  const int target = draw.whole(bottom, level);
  const int cut = draw.whole(bottom, level);
  return {
      fmt::format(
          "qbd M {{\n{}}}\nlet b = {}; let x = {}; let other = {}\n"
          "query q: M from level {}, phase 1 at {} {{\n"
          "  here = P(level == x and phase == 1); spread = Var(level); passed = P(hit(b) <= t)\n  {}\n}}\n",
          body, target, cut, target == bottom ? level : bottom, start, time, more),
      full_chain_references};
}

constexpr const char* kTransientMeasures =
    "when = density(hit(b), t); total = integral(E(level * (level >= x)))";

Case ordinary(Draw& draw) {
  const double time = draw.scale(0.01, 100);
  return small_chain(draw, 3, 0.7, fmt::format("t = [0, {}, {}]", time, time * 2.5), kTransientMeasures);
}

Case stiff(Draw& draw) {
  return small_chain(draw, 3e4, 0.7, fmt::format("t = {}", draw.scale(1e-3, 1e5)), kTransientMeasures);
}

Case extreme_times(Draw& draw) {
  const double time = draw.chance(0.5) ? draw.scale(1e-14, 1e-3) : draw.scale(1e3, 1e14);
  return small_chain(draw, 10, 0.6, fmt::format("t = {}", time), kTransientMeasures);
}

Case limits(Draw& draw) {
  const double spread = draw.scale(2, 100);
  return small_chain(draw, spread, draw.between(0.3, 0.9), "t = inf",
                     "mean = E(hit(b)); wait = Var(hit(b)); first = P(hit(b) < hit(other)); total = "
                     "integral(P(level == x))");
}

Case horizons(Draw& draw) {
  const int order = draw.whole(2, 8);
  const double spread = draw.scale(1.1, 30);
  std::vector<double> rates(order);
  for (double& rate : rates) rate = draw.scale(1 / spread, spread);
  const std::string matrix = Draw::matrix(order, order, [&](int i, int j) {
    return j == i ? -rates[i] : j == i + 1 ? rates[i] / 2 : 0;
  });
  const double mean = draw.scale(0.1, 30);
  const std::string time =
      draw.chance(0.4)
          ? fmt::format("t ~ erlang({}, mean = {})", draw.whole(1, 30), mean)
          : fmt::format("t ~ {}(ones(1, {}) / {}, {})", order % 2 == 0 ? "ph" : "me", order, order, matrix);
  return small_chain(draw, 3, 0.7, time, kTransientMeasures);
}

Case methods(Draw& draw) {
  const char* choices[] = {"using cme(21)",   "using cme(201)",   "using euler(15)",
                           "using euler(41)", "using erlang(40)", "tolerance 1e-4",
                           "tolerance 1e-11", "tolerance 1e-12",  "tolerance 1e-24"};
  const char* choice = choices[draw.whole(0, std::size(choices) - 1)];
  return small_chain(draw, 3, 0.7, fmt::format("t = {} {}", draw.scale(0.05, 50), choice), "");
}

// The level comes down from far above, as a narrow peak in time.
Case far_start(Draw& draw) {
  const int start = static_cast<int>(draw.scale(30, 3000));
  const double up = draw.between(0, 0.7);
  const double time = start / (1 - up) * draw.between(0.3, 1.3);
  const long peak =
      std::lround(std::max(0.0, start - (1 - up) * time + std::sqrt(time) * draw.between(-3, 3)));
  return {fmt::format(
              "qbd M {{ regime 0 .. {} {{ up = {}; down = 1 }} }}\n"
              "query q: M from level {} at t = {} {{\n"
              "  there = P(level == {}); empty = P(level == 0); mean = E(level); spread = Var(level)\n}}\n",
              draw.chance(0.5) ? "inf" : "1e9", up, start, time, peak),
          uniformized(0, start + 200)};
}

Case near_load_one(Draw& draw) {
  const double gap = draw.chance(0.2) ? 0 : draw.scale(1e-9, 0.1);
  const double time = draw.scale(1, 2000);
  const int start = draw.whole(0, 20);
  return {
      fmt::format(
          "qbd M {{ regime 0 .. inf {{ up = diag([0.5, 1.5]); local = [0, 1; 1, 0]; down = 1 {} {} }} }}\n"
          "query q: M from level {}, phase 2 at t = {} {{\n"
          "  empty = P(level == 0); mean = E(level); spread = Var(level); tail = P(level > 30)\n}}\n",
          draw.chance(0.5) ? "+" : "-", gap, start, time),
      uniformized(0, std::lround(start + 40 + 0.12 * time + 16 * std::sqrt(time)))};
}

// The level climbs to the top, turns and comes back: a rhythm that lasts about as many cycles as it has
// steps.
Case rhythm(Draw& draw) {
  const int top = static_cast<int>(draw.scale(5, 250));
  const double time = 2 * top * draw.between(1, 0.7 * top);
  return {fmt::format("qbd M {{\n  regime 0 .. {0} {{ up = [1, 0; 0, 0]; down = [0, 0; 0, 1] }}\n"
                      "  boundary 0 {{ local = [0, 0; 1, 0] }}; boundary {0} {{ local = [0, 1; 0, 0] }}\n}}\n"
                      "query q: M from level 0, phase 1 at t = {1} {{ rising = P(phase == 1); mean = "
                      "E(level); low = P(level < 2) }}\n",
                      top, time),
          uniformized(0, top)};
}

// A ring of phases keeps time while the level comes down, so the rhythm reaches level 0 only late.
// The two are independent, and each counts the events of a Poisson process.
Case late_rhythm(Draw& draw) {
  const int phases = draw.whole(12, 45);
  const int start = draw.whole(30, 200);
  const double rate = phases * phases * draw.between(0.1, 1) / start;
  const auto formula = [=](const ir::Vector& at) -> ir::Vector {
    const auto poisson = [](const Number& mean, int n) {
      return exp(n * log(mean) - mean - lgamma(Number(n + 1)));
    };
    Number empty = 1;
    for (int n = 0; n < start; ++n) empty -= poisson(at[0], n);
    const Number turns = Number::parse(fmt::format("{}", rate)) * at[0];
    Number home;
    for (int n = 0; n < 2 * turns + 200; n += phases) home += poisson(turns, n);
    return {empty * home};
  };
  // The top, which is never reached, has no ring: so the phases do depend on the level.
  return {
      fmt::format(
          "let ring = {0} * [j == mod(i, {1}) + 1 for i in 1:{1}, j in 1:{1}]\n"
          "qbd M {{ regime 0 .. 1e6 {{ local = ring; down = 1 }}; boundary 1e6 {{ local = 0 * ring }} }}\n"
          "query q: M from level {2}, phase 1 at t = {3} {{ home = P(level == 0 and phase == 1) }}\n",
          rate, phases, start, start * draw.between(1, 1.5)),
      by_formula(formula, 1e-30)};
}

// M/M/1/K: the truncated geometric law, the gambler's ruin, and the mean time to fill.
Case huge_buffer(Draw& draw) {
  const long top = std::lround(draw.scale(2, 1e9));
  const double gap = draw.scale(1e-9, 0.9);
  const std::string load = fmt::format("1 {} {}", draw.chance(0.5) ? "+" : "-", gap);
  const auto formula = [=](const ir::Vector& /*at*/) -> ir::Vector {
    const Number rho = 1 + (load[2] == '+' ? 1 : -1) * Number::parse(fmt::format("{}", gap));
    const Number beyond = pow(rho, top + 1);
    const Number odds = 1 / rho;
    return {(1 - rho) / (1 - beyond), rho / (1 - rho) - (top + 1) * beyond / (1 - beyond),
            (1 - odds) / (1 - pow(odds, top)), (odds * (pow(odds, top) - 1) / (odds - 1) - top) / (1 - rho)};
  };
  return {fmt::format("qbd M {{ regime 0 .. {0} {{ up = {1}; down = 1 }} }}\n"
                      "query q: M from level 1 at t = inf {{\n"
                      "  empty = P(level == 0); mean = E(level); wins = P(hit({0}) < hit(0)); fill = "
                      "E(hit({0})) + 1 / ({1})\n}}\n",
                      top, load),
          by_formula(formula, 1e-40)};
}

}  // namespace

std::vector<Family> qbd_families() {
  const char* full = "full chain, 512 bits";
  return {{"qbd", full, ordinary},
          {"stiff", full, stiff},
          {"extreme_times", full, extreme_times},
          {"limits", full, limits},
          {"horizons", full, horizons},
          {"methods", full, methods},
          {"far_start", "uniformization", far_start},
          {"near_load_one", "uniformization", near_load_one},
          {"rhythm", "uniformization", rhythm},
          {"late_rhythm", "closed form", late_rhythm},
          {"huge_buffer", "closed forms", huge_buffer}};
}

}  // namespace qmod::audit
