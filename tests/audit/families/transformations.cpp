// Ways to rewrite a question that must not change its answers. Each is held against the plain question.
#include "tests/audit/families/families.h"

namespace qmod::audit {
namespace {

// Level y of the plain model becomes shift + unit y, and its time t becomes t / speed.
struct Rewriting {
  std::string shift = "0";
  double unit = 1;  // for fluids only
  double speed = 1;
  int stripes = 1;  // the lower regime is cut into this many equal ones
  // A last phase that is never visited. It leaves for the others at this rate, if that is not negative.
  double extra_rate = -1;
  double extra_speed = 0;
  double extra_variance = 0;

  bool adds_phase() const { return extra_rate >= 0; }
};

// Both regimes of a QBD are this wide, which every number of stripes divides.
constexpr int kQbdWidth = 24;

class Writer {
 public:
  // It takes a copy of the draw, so that the plain and the rewritten question get the same numbers.
  Writer(const Draw& draw, Rewriting rewriting)
      : draw_(draw), rewriting_(std::move(rewriting)), phases_(draw_.whole(2, 3)) {}

  Question question(bool is_fluid) {
    const double width = is_fluid ? 1 : kQbdWidth;
    const bool is_limit = draw_.chance(0.3);
    const bool has_variance = draw_.chance(0.7);
    const std::string lower = is_fluid ? fluid_fields(has_variance) : qbd_fields();
    const std::string upper = is_fluid ? fluid_fields(has_variance) : qbd_fields();
    const std::string top = !is_limit && draw_.chance(0.3) ? "inf" : fmt::format("place({})", 2 * width);
    const double start = is_fluid ? draw_.between(0, 2) : draw_.whole(0, 2 * kQbdWidth);
    const double x = is_fluid ? draw_.between(0.1, 1.9) : draw_.whole(1, 2 * kQbdWidth - 1);
    Question question{fmt::format("let shift = {0}; let unit = {1}; let speed = {2}; let stripes = {3}\n"
                                  "let place(y) = shift + unit * y; let x = place({4})\n{5} M {{\n"
                                  "  for k in 1:stripes {{ regime place({6} * (k - 1) / stripes) .. "
                                  "place({6} * k / stripes) {{\n    {7}\n  }} }}\n"
                                  "  regime place({6}) .. {8} {{\n    {9}\n  }}\n}}",
                                  rewriting_.shift, rewriting_.unit, rewriting_.speed, rewriting_.stripes, x,
                                  is_fluid ? "fluid" : "qbd", width, lower, top, upper),
                      fmt::format("level place({}), phase 1", start),
                      {is_limit ? "inf" : fmt::format("{} / speed", draw_.scale(4, 100))},
                      {"P(level > x and phase == 1)", "E((level - shift) / unit)", "Var(level / unit)",
                       is_limit ? "E(hit(x)) * speed" : "P(hit(x) <= t)"}};
    if (is_fluid) question.measures.emplace_back("density(level, x) * unit");
    return question;
  }

 private:
  std::string generator() {
    const std::string rates = draw_.rates(phases_, phases_, 3, 1, false);
    if (!rewriting_.adds_phase()) return "speed * " + rates;
    return fmt::format("[{0}, zeros({1}, 1); {2} * ones(1, {1}), 0]", rates, phases_, rewriting_.extra_rate);
  }

  std::string row(const std::function<double(int)>& entry, double extra) const {
    return Draw::matrix(1, phases_ + (rewriting_.adds_phase() ? 1 : 0),
                        [&](int, int j) { return j < phases_ ? entry(j) : extra; });
  }

  std::string qbd_fields() {
    const auto rate = [&](int /*phase*/) { return draw_.scale(0.5, 2); };
    const std::string up = row(rate, std::abs(rewriting_.extra_speed));
    const std::string down = row(rate, rewriting_.extra_variance);
    return fmt::format("up = speed * diag({}); down = speed * diag({}); local = {}", up, down, generator());
  }

  std::string fluid_fields(bool has_variance) {
    const std::string drift =
        row([&](int phase) { return (phase == 0 ? 1 : -1) * draw_.between(0.3, 2); }, rewriting_.extra_speed);
    const std::string variance = row([&](int /*phase*/) { return has_variance ? draw_.scale(0.05, 2) : 0; },
                                     rewriting_.extra_variance);
    return fmt::format("drift = speed * unit * {}; variance = speed * unit^2 * {}\n    generator = {}", drift,
                       variance, generator());
  }

  Draw draw_;
  Rewriting rewriting_;
  int phases_;
};

Case rewritten(const Draw& draw, bool is_fluid, const Rewriting& rewriting) {
  return {.question = Writer(draw, rewriting).question(is_fluid),
          .twin = Writer(draw, {}).question(is_fluid),
          .excused_figure = is_fluid ? kFigureAtBend : 0};
}

Case shifted(Draw& draw) {
  const bool is_fluid = draw.chance(0.5);
  const std::string whole = draw.one_of({"-7", "1000", "1000000", "1000000000", "-1000000000"});
  return rewritten(draw, is_fluid, {.shift = is_fluid && draw.chance(0.5) ? whole + ".3" : whole});
}

Case scaled_levels(Draw& draw) { return rewritten(draw, true, {.unit = draw.scale(1e-12, 1e12)}); }

Case scaled_time(Draw& draw) {
  const bool is_fluid = draw.chance(0.5);
  return rewritten(draw, is_fluid, {.speed = draw.scale(1e-12, 1e12)});
}

Case extra_phase(Draw& draw) {
  const bool is_fluid = draw.chance(0.6);
  return rewritten(draw, is_fluid,
                   {.extra_rate = draw.chance(0.3) ? 0 : draw.scale(1e-12, 1e12),
                    .extra_speed = draw.signed_scale(1e-12, 1e12),
                    .extra_variance = draw.chance(0.3) ? 0 : draw.scale(1e-18, 1e12)});
}

Case striped(Draw& draw) {
  const bool is_fluid = draw.chance(0.5);
  return rewritten(draw, is_fluid, {.stripes = draw.one_of({2, 3, 6, 12, kQbdWidth})});
}

}  // namespace

std::vector<Family> transformation_families() {
  return {{"same_shifted", kTwin, 1500, shifted},
          {"same_scaled_levels", kTwin, 1000, scaled_levels},
          {"same_scaled_time", kTwin, 2500, scaled_time},
          {"same_extra_phase", kTwin, 1000, extra_phase},
          {"same_striped", kTwin, 2000, striped}};
}

}  // namespace qmod::audit
