// QBDs of no special shape, over wide ranges of rates, times and sizes.
#include "tests/audit/families/families.h"

namespace qmod::audit {

// The number of phases changes in the regimes of width 1.
Question small_qbd(Draw& draw, double spread, double density, std::vector<std::string> times,
                   const std::vector<std::string>& more) {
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
  Question question{fmt::format("qbd M {{\n{}}}\nlet b = {}; let x = {}; let other = {}", body, target, cut,
                                target == bottom ? level : bottom),
                    fmt::format("level {}, phase 1", start),
                    std::move(times),
                    {"P(level == x and phase == 1)", "Var(level)", "P(hit(b) <= t)"}};
  question.measures.insert(question.measures.end(), more.begin(), more.end());
  return question;
}

namespace {

Case transient(Draw& draw, double spread, double density, std::vector<std::string> times) {
  return {small_qbd(draw, spread, density, std::move(times),
                    {"density(hit(b), t)", "integral(E(level * (level >= x)))"}),
          by_full_chain()};
}

Case ordinary(Draw& draw) {
  const double time = draw.scale(0.01, 100);
  return transient(draw, 3, 0.7, {"0", text(time), text(time * 2.5)});
}

Case stiff(Draw& draw) { return transient(draw, 3e4, 0.7, {text(draw.scale(1e-3, 1e5))}); }

Case extreme_times(Draw& draw) {
  return transient(draw, 10, 0.6, {text(draw.chance(0.5) ? draw.scale(1e-14, 1e-3) : draw.scale(1e3, 1e14))});
}

Case limits(Draw& draw) {
  const double spread = draw.scale(2, 100);
  return {small_qbd(draw, spread, draw.between(0.3, 0.9), {"inf"},
                    {"E(hit(b))", "Var(hit(b))", "P(hit(b) < hit(other))", "integral(P(level == x))"}),
          by_full_chain()};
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
  const std::string time = draw.chance(0.4) ? fmt::format("~ erlang({}, mean = {})", draw.whole(1, 30), mean)
                                            : fmt::format("~ {}(ones(1, {}) / {}, {})",
                                                          order % 2 == 0 ? "ph" : "me", order, order, matrix);
  return transient(draw, 3, 0.7, {time});
}

Case methods(Draw& draw) {
  Case drawn{small_qbd(draw, 3, 0.7, {text(draw.scale(0.05, 50))}, {}), by_full_chain()};
  drawn.question.clauses = draw.one_of({"using cme(21)", "using cme(201)", "using euler(15)",
                                        "using euler(41)", "using erlang(40)", "tolerance 1e-4",
                                        "tolerance 1e-11", "tolerance 1e-12", "tolerance 1e-24"});
  // A chosen method has an error of its own: for erlang(40), about t^2 h''(t) / 80.
  if (drawn.question.clauses.starts_with("using")) drawn.excused_figure = 0.5;
  return drawn;
}

// The level comes down from far above, as a narrow peak in time.
Case far_start(Draw& draw) {
  const int start = draw.whole_scale(30, 3000);
  const double up = draw.between(0, 0.7);
  const double time = start / (1 - up) * draw.between(0.3, 1.3);
  const long peak =
      std::lround(std::max(0.0, start - (1 - up) * time + std::sqrt(time) * draw.between(-3, 3)));
  // The level ever climbs 200 above its start with a chance below 0.7^200 per step.
  return {{fmt::format("qbd M {{ regime 0 .. {} {{ up = {}; down = 1 }} }}", draw.one_of({"inf", "1e9"}), up),
           fmt::format("level {}", start),
           {text(time)},
           {fmt::format("P(level == {})", peak), "P(level == 0)", "E(level)", "Var(level)"}},
          by_uniformization(0, start + 200)};
}

Case near_load_one(Draw& draw) {
  const double gap = draw.chance(0.2) ? 0 : draw.signed_scale(1e-9, 0.1);
  const double time = draw.scale(1, 2000);
  const int start = draw.whole(0, 20);
  // The chain is cut off ten standard deviations above the largest mean.
  return {{fmt::format(
               "qbd M {{ regime 0 .. inf {{ up = diag([0.5, 1.5]); local = [0, 1; 1, 0]; down = 1 + {} }} }}",
               gap),
           fmt::format("level {}, phase 2", start),
           {text(time)},
           {"P(level == 0)", "E(level)", "Var(level)", "P(level > 30)"}},
          by_uniformization(0, std::lround(start + 40 + 0.12 * time + 16 * std::sqrt(time)))};
}

// M/M/1/K: the truncated geometric law, the gambler's ruin, and the mean time to fill.
Case huge_buffer(Draw& draw) {
  const long top = std::lround(draw.scale(2, 1e9));
  const double gap = draw.signed_scale(1e-9, 0.9);
  const auto formula = [=](const Number& /*time*/) -> ir::Vector {
    const Number rho = 1 + exact(gap);
    const Number beyond = pow(rho, top + 1);
    const Number odds = 1 / rho;
    return {(1 - rho) / (1 - beyond), rho / (1 - rho) - (top + 1) * beyond / (1 - beyond),
            (1 - odds) / (1 - pow(odds, top)), (odds * (pow(odds, top) - 1) / (odds - 1) - top) / (1 - rho)};
  };
  return {{fmt::format("let K = {}; let load = 1 + {}\nqbd M {{ regime 0 .. K {{ up = load; down = 1 }} }}",
                       top, gap),
           "level 1",
           {"inf"},
           {"P(level == 0)", "E(level)", "P(hit(K) < hit(0))", "E(hit(K)) + 1 / load"}},
          by_formula(formula)};
}

}  // namespace

std::vector<Family> qbd_families() {
  return {{"qbd", kFullChain, 1000, ordinary},
          {"stiff", kFullChain, 500, stiff},
          {"extreme_times", kFullChain, 500, extreme_times},
          {"limits", kFullChain, 6000, limits},
          {"horizons", kFullChain, 2000, horizons},
          {"methods", kFullChain, 500, methods},
          {"far_start", kUniformization, 500, far_start},
          {"near_load_one", kUniformization, 1500, near_load_one},
          {"huge_buffer", kClosedForm, 6000, huge_buffer}};
}

}  // namespace qmod::audit
