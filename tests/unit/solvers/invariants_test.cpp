// Pairs of questions that must have one answer, on seeded random models.
#include <gtest/gtest.h>

#include "compiler/session.h"
#include "runtime/builtins/registry.h"
#include "runtime/planner/planner.h"
#include "tests/audit/audit.h"

namespace qmod {
namespace {

using audit::Draw;

std::vector<Estimate> answers(const std::string& source) {
  Session session({.extensions = runtime_extensions()});
  const Compilation compiled = session.compile_text(source);
  if (!compiled.ok) throw std::runtime_error(session.render(compiled.diagnostics.back()));
  const auto& query = std::get<CompiledQuery>(compiled.outputs.front());
  std::vector<Estimate> cells;
  for (const auto& row : run_query(query.query, query.recompile).cells)
    cells.insert(cells.end(), row.begin(), row.end());
  return cells;
}

// Within the two figures and `slack`. The figures must be small enough for that to mean something.
void expect_same(const std::string& first, const std::string& second, double slack = 0) {
  const std::vector<Estimate> a = answers(first);
  const std::vector<Estimate> b = answers(second);
  ASSERT_EQ(a.size(), b.size());
  for (std::size_t i = 0; i < a.size(); ++i) {
    const double figures = (a[i].error + b[i].error).to_double();
    EXPECT_LT(figures, 1e-5 * std::max(1.0, std::abs(a[i].value.to_double()))) << first;
    EXPECT_NEAR(a[i].value.to_double(), b[i].value.to_double(), figures + slack) << "cell " << i << " of\n"
                                                                                 << second;
  }
}

// Generators Q and G, drifts r and d (phase 1 rises and phase 2 falls), variances v; QBD blocks F and B.
class Invariants : public testing::TestWithParam<int> {
 protected:
  std::string with(const std::string& text) const {
    Draw draw(GetParam());
    std::string source;
    for (const char* name : {"Q", "G", "F", "B"}) {
      source += fmt::format("let {} = {}\n", name, draw.rates(4, 4, 2, 1, *name == 'F' || *name == 'B'));
    }
    for (const char* name : {"r", "d"}) {
      const auto drift = [&](int, int j) {
        return j == 0   ? draw.between(0.5, 2)
               : j == 1 ? draw.between(-2, -0.5)
               : j == 2 ? 0
                        : draw.between(-1, 1);
      };
      source += fmt::format("let {} = {}\n", name, Draw::matrix(1, 4, drift));
    }
    return source + fmt::format("let v = [0, 0, 0, {}]\n", GetParam() % 2 == 0 ? 0 : draw.between(0.1, 2)) +
           text;
  }
  std::string tank(const std::string& query) const {
    return with(
        "fluid M { regime 0 .. 1 { generator = Q; drift = r; variance = v }\n regime 1 .. 3 { generator = G; "
        "drift = d } }\n"
        "query q: M " +
        query);
  }
  std::string queue(const std::string& query) const {
    return with(
        "qbd M { regime 0 .. 4 { up = F; local = Q; down = B }\n regime 4 .. 13 { up = B; local = G; down = "
        "F } }\n"
        "query q: M " +
        query);
  }
};

TEST_P(Invariants, MassSumsToOne) {
  const std::string parts =
      "{ all = P(level < 1) + P(level == 1) + P(level > 1 and phase <= 2) + P(level > 1 and phase > 2) }";
  for (const std::string& source :
       {tank("from level 0.5, phase 3 at t = [0, 9, inf] " + parts),
        tank("from level ~ ph([0.4, 0.6], [-1, 1; 0, -3]), phase 1 at t = [0, 9, inf] " + parts),
        queue("from level 6, phase 3 at t = [0, 9, inf] " + parts)}) {
    for (const Estimate& mass : answers(source))
      EXPECT_NEAR(mass.value.to_double(), 1, std::min(mass.error.to_double(), 1e-6));
  }
}

TEST_P(Invariants, SplittingARegimeChangesNothing) {
  const std::string query =
      "query q: M from level 1, phase 1 at t = [12, inf] { a = P(level > 2.5); b = Var(level); c = E(hit(3)) "
      "}";
  expect_same(with("fluid M { regime 0 .. 4 { generator = Q; drift = r; variance = v } }\n" + query),
              with("fluid M { for k in 1:7 { regime 4 * (k - 1) / 7 .. 4 * k / 7 { generator = Q; drift = r; "
                   "variance = v } } }\n" +
                   query));
  expect_same(
      with("qbd M { regime 0 .. 21 { up = F; local = Q; down = B } }\n" + query),
      with("qbd M { for k in 1:7 { regime 3 * k - 3 .. 3 * k { up = F; local = Q; down = B } } }\n" + query));
}

TEST_P(Invariants, MirroringTheLevelMirrorsTheAnswer) {
  expect_same(with("fluid M { regime 0 .. 4 { generator = Q; drift = r; variance = v } }\n"
                   "query q: M from level 1, phase 1 at t = 12 { a = P(level >= 2.5); b = E(level); c = "
                   "P(hit(3) <= t); f = density(level, 2) }"),
              with("fluid M { regime -4 .. 0 { generator = Q; drift = -r; variance = v } }\n"
                   "query q: M from level -1, phase 1 at t = 12 { a = P(level <= -2.5); b = -E(level); c = "
                   "P(hit(-3) <= t); f = density(level, -2) }"));
}

TEST_P(Invariants, LargeTimesApproachTheLimit) {
  const std::string measures =
      " { a = P(level == 0); b = E(level^2 * (phase == 2)); c = quantile(level, 0.6) }";
  expect_same(tank("at t = inf" + measures), tank("from level 2, phase 1 at t = 1e5" + measures));
  expect_same(queue("at t = inf" + measures), queue("from level 2, phase 1 at t = 1e5" + measures));
}

TEST_P(Invariants, TinyVarianceApproachesFirstOrder) {
  const std::string query =
      "query q: M from level 1, phase 1 at t = [12, inf] { a = P(level > 2.5); b = E(level); c = P(hit(3) <= "
      "t) }";
  expect_same(
      with("fluid M { regime 0 .. 4 { generator = Q; drift = r } }\n" + query),
      with("fluid M { regime 0 .. 4 { generator = Q; drift = r; variance = 1e-8 * (r != 0) } }\n" + query),
      1e-5);
}

// ph(...) of low order takes the auxiliary model; erlang(...) and me(...) take transform points.
TEST_P(Invariants, AuxiliaryModelAgreesWithInversion) {
  const auto at = [](const std::string& time) {
    return "from level 0, phase 1 at t ~ " + time +
           " { a = P(level > 2); b = integral(E(level)); c = P(hit(3) <= t); f = density(hit(3), t) }";
  };
  const std::string auxiliary = at("ph([1, 0], [-0.5, 0.5; 0, -0.5])");
  for (const char* time : {"erlang(2, mean = 4)", "me([1, 0], [-0.5, 0.5; 0, -0.5])"}) {
    expect_same(tank(auxiliary), tank(at(time)));
    expect_same(queue(auxiliary), queue(at(time)));
  }
}

TEST_P(Invariants, AnswerDoesNotDependOnWhatElseIsAsked) {
  const std::vector<Estimate> alone = answers(tank("from level 0, phase 1 at t = 20 { a = P(level > 1.5) }"));
  const std::vector<Estimate> among = answers(tank(
      "from level 0, phase 1 at t = [20, 9, 25] for x = 1.5:0.001:3 { a = P(level > x); b = E(level^3) }"));
  EXPECT_NEAR(alone[0].value.to_double(), among[0].value.to_double(),
              (alone[0].error + among[0].error).to_double());
}

TEST_P(Invariants, QuantilesInvertTheDistributionFunction) {
  const std::string from = "from level 0, phase 1 at t = 20 ";
  const std::vector<Estimate> quantiles =
      answers(tank(from + "{ a = quantile(hit(2), 0.1); b = quantile(hit(2), 0.999) }"));
  const std::vector<Estimate> chances =
      answers(tank(from + fmt::format("{{ a = P(hit(2) <= {}); b = P(hit(2) <= {}) }}",
                                      quantiles[0].value.to_string(), quantiles[1].value.to_string())));
  EXPECT_NEAR(chances[0].value.to_double(), 0.1, 1e-6 + chances[0].error.to_double());
  EXPECT_NEAR(chances[1].value.to_double(), 0.999, 1e-7);
}

INSTANTIATE_TEST_SUITE_P(Seeds, Invariants, testing::Range(1, 5));

}  // namespace
}  // namespace qmod
