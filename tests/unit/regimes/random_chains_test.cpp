// Seeded random chains, full of thresholds, batches and states that cannot be reached, against ExplicitChain.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include "runtime/base/support/random.h"
#include "tests/unit/regimes/explicit_chain.h"
#include "tests/unit/regimes/queries.h"

namespace qmod::regimes {
namespace {

using Kind = ir::Atom::Kind;

constexpr int kChains = 60;
// No path of an unbounded chain gets this far by the time asked for.
constexpr double kCut = 400;

class Writer {
 public:
  explicit Writer(int seed) : random_(seed), low_(between(-6, 3)) {}

  std::string source(bool is_bounded, bool has_faults) {
    const int high = low_ + between(0, has_faults ? 150 : 30);
    const int most = between(0, 2);
    const int start = between(low_, high);
    std::string text = fmt::format("chain M {{\n level n in {} .. {}\n state m in 0 .. {}\n", low_,
                                   is_bounded ? std::to_string(high) : "inf", most);
    for (int e = between(2, 5); e > 0; --e)
      text += fmt::format(" on e at {} if {} {{ {} }}\n", rate(is_bounded), guard(), action(is_bounded));
    if (has_faults)
      text += fmt::format(" on bad at 1 if n == {} and m == {} {{ m = 0 }}\n", between(low_, high),
                          between(0, most));
    const int other = between(low_, high);
    const std::string first = condition();
    std::string second = first;
    while (second == first) second = condition();
    return text + fmt::format(
                      "}}\nquery q: M from n = {}, m = {} at t = {} {{\n a = E({})\n b = P({})\n c = "
                      "P(hit({}) <= t)\n"
                      " d = quantile({}, 0.6137)\n e = Var({})\n {}\n}}\n",
                      start, between(0, most), is_bounded ? "[1.5, inf]" : "1.5", value(), condition(),
                      other == start ? condition() : std::to_string(other),
                      pick({"n", "2 * n + m", "n / 3 - m", "max(n, 4)"}), value(),
                      is_bounded ? fmt::format("f = P(hit({}) < hit({}))", first, second)
                                 : fmt::format("f = P(hit({}) > t)", condition()));
  }

 private:
  int between(int least, int most) { return least + static_cast<int>(random_.below(most - least + 1)); }
  std::string pick(const std::vector<std::string>& choices) { return choices[random_.below(choices.size())]; }
  std::string mark() { return fmt::format("({})", low_ + between(0, 25)); }

  std::string condition() {
    return pick({"n >= " + mark(), "n < " + mark(), "n == " + mark(), "m == 1", "n + 4 * m > " + mark(),
                 "n > " + mark() + " and m == 0", "n <= " + mark() + " or m == 2",
                 "0.1 * n <= " + mark() + " / 10", "(n - " + mark() + ")^2 < 17",
                 "abs(n - " + mark() + ") > 3 + m", "n != " + mark()});
  }
  std::string guard() { return between(0, 2) == 0 ? condition() : "m >= 0"; }

  std::string rate(bool is_bounded) {
    return fmt::format("{} * ({})", between(1, 20) / 10.0,
                       pick({"1", "1", "1 + m", "min(abs(n), 3)", "if " + condition() + " then 2 else 0.5",
                             is_bounded ? "1 / (1 + n^2 / 50)" : "1"}));
  }

  std::string action(bool is_bounded) {
    const std::string step =
        pick({"n += 1", "n -= 1", "n += 1", "n -= 1", "n += 2", "n -= 2", "n += 3", "n -= 4", "n += m",
              "n += 0", fmt::format("n = max(n - 3, {})", low_), is_bounded ? "n = " + mark() : "n -= 1"});
    return step + pick({"", "", "; m += 1", "; m -= 1", "; m = 1 - m", "; m = 0",
                        "; m = if n > " + mark() + " then 1 else 0"});
  }

  std::string value() {
    return pick({"n", "n * m", "n^2 - m", "max(n - " + mark() + ", 0)", "min(n, " + mark() + ") / (1 + m)",
                 "if " + condition() + " then n else 2", "0.5^min(abs(n), 9)", "floor(min(n, 20) / 3)"});
  }

  Random random_;
  int low_;
};

double dot(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

double reference(const ir::Measure& measure, const ir::Row& row, const ExplicitChain& chain) {
  const ir::Atom& atom = row.atoms[measure.operands.empty() ? measure.atom : measure.operands.back().atom];
  const double time = atom.time.value.to_double();
  if (!atom.concerns_level()) {
    std::vector<double> wins =
        chain.values(atom.condition ? atom.condition->formula
                                    : events::apply(ir::Term::Kind::Equal,
                                                    {events::variable(0), events::constant(atom.level)}));
    if (atom.kind != Kind::HitBefore) {
      const double by = dot(chain.law(time, wins), wins);
      return atom.kind == Kind::HitBy ? by : 1 - by;
    }
    std::vector<double> stops = chain.values(atom.rival_condition.value().formula);
    for (int i = 0; i < chain.size(); ++i) {
      wins[i] *= 1 - stops[i];
      stops[i] += wins[i];
    }
    return dot(chain.law(kInfinity, stops), wins);
  }
  const std::vector<double> law = chain.law(time);
  std::vector<double> values = chain.values(atom.formula);
  if (atom.kind == Kind::LevelQuantile) {
    std::map<double, double> masses;
    for (int i = 0; i < chain.size(); ++i) masses[values[i]] += law[i];
    double below = 0;
    for (const auto& [value, mass] : masses) {
      if ((below += mass) >= atom.probability) return value;
    }
  }
  const double mean = dot(law, values);
  if (measure.operation != ir::Measure::Operation::Variance) return mean;
  for (double& value : values) value = (value - mean) * (value - mean);
  return dot(law, values);
}

void expect_reference(const std::string& source) {
  SCOPED_TRACE(source);
  const TestQuery test(source);
  const QueryResult result = test.answer();
  for (std::size_t r = 0; const ir::Row& row : test.query().rows) {
    const ExplicitChain chain(*ir::chain_of(*row.model), row.start->state, kCut);
    for (std::size_t c = 0; const ir::Measure& measure : row.measures) {
      const Estimate& cell = result.cells[r][c++];
      if (measure.operation == ir::Measure::Operation::Constant) continue;
      const double expected = reference(measure, row, chain);
      const double scale = std::max(1.0, std::abs(expected));
      EXPECT_LE(cell.error.to_double(), 1e-8 * scale) << "row " << r << ", column " << c;
      // The reference has its own rounding.
      EXPECT_NEAR(cell.value.to_double(), expected, cell.error.to_double() + 1e-12 * scale)
          << "row " << r << ", column " << c;
    }
    ++r;
  }
}

TEST(RandomChains, Bounded) {
  for (int seed = 1; seed <= kChains; ++seed) expect_reference(Writer(seed).source(true, false));
}

TEST(RandomChains, Unbounded) {
  for (int seed = 1; seed <= kChains; ++seed) expect_reference(Writer(-seed).source(false, false));
}

TEST(RandomChains, AFaultCountsIfAndOnlyIfItCanBeReached) {
  const auto fails = [](const auto& action) {
    try {
      action();
    } catch (const Failure& failure) {
      return failure.diagnostic.name == "negative-event-rate";
    }
    return false;
  };
  int faults = 0;
  for (int seed = 1; seed <= 4 * kChains; ++seed) {
    const std::string source = Writer(seed).source(seed % 2 == 0, true);
    // The compiler finds faults near the start, so the last event gets its negative rate only now.
    ir::Query query = TestQuery(source).query();
    ir::Row& row = query.rows.front();
    ir::Model model = *row.model;
    ir::Formula& rate = std::get<ir::Chain>(model.dynamics).events.back().rate;
    rate = events::apply(ir::Term::Kind::Multiply, {events::constant(-1), rate});
    row.model = std::make_shared<const ir::Model>(std::move(model));
    const bool is_reached =
        fails([&] { return ExplicitChain(*ir::chain_of(*row.model), row.start->state, kCut); });
    faults += is_reached ? 1 : 0;
    EXPECT_EQ(fails([&] { EXPECT_EQ(outlook(query, {0}).obstacle, "") << source; }), is_reached) << source;
  }
  EXPECT_GT(faults, kChains / 2);
  EXPECT_LT(faults, 3 * kChains);
}

}  // namespace
}  // namespace qmod::regimes
