// The expected texts follow from the rules in docs/command-line.md, worked by hand.
#include <gtest/gtest.h>

#include "runtime/base/support/random.h"
#include "runtime/output/chart.h"
#include "runtime/output/digits.h"
#include "runtime/output/writers.h"

namespace qmod::output {
namespace {

std::string shown(const Number& value, const Number& error, bool is_probability = false,
                  double tolerance = 1e-8) {
  const ShownCell cell = show_cell({{value, error}, is_probability}, tolerance);
  return cell.value + (cell.figure.empty() ? "" : " ± " + cell.figure);
}

TEST(Digits, StopWhereTheErrorBegins) {
  EXPECT_EQ(shown(0.800543871234, 2e-9), "0.80054387 ± 4e-9");
  EXPECT_EQ(shown(0.800543874999, 9e-9), "0.8005439 ± 4e-8");
  EXPECT_EQ(shown(-1234.5678, 0.02), "-1234.6 ± 0.06");
  EXPECT_EQ(shown(1234567, 300), "1.235e6 ± 800");
  EXPECT_EQ(shown(2.80669e-33, 1e-36), "2.81e-33 ± 5e-36");
  EXPECT_EQ(shown(0.99999999996, 2e-9), "1.00000000 ± 3e-9");
}

TEST(Digits, StopSoonAfterTheTolerance) { EXPECT_EQ(shown(1.0 / 3, 1e-16), "0.3333333333 ± 4e-11"); }

TEST(Digits, ASampledValueReachesItsFigure) {
  const ShownCell cell = show_cell({.estimate = {0.972, 0.012}, .is_sampled = true}, 1e-8);
  EXPECT_EQ(cell.value + " " + cell.figure, "0.97 0.02");
}

TEST(Digits, ExactValuesHaveNoFigure) {
  EXPECT_EQ(shown(0, 0, true), "0");
  EXPECT_EQ(shown(2500, 0), "2500");
  EXPECT_EQ(shown(kInfinity, 0), "inf");
}

TEST(Digits, NoiseIsNeverShown) {
  EXPECT_EQ(shown(3e-10, 6e-10, true), "< 9e-10");
  EXPECT_EQ(shown(0, 1e-9, true), "< 1e-9");
  EXPECT_EQ(shown(-3e-10, 6.5e-10), "0 ± 1e-9");
  EXPECT_EQ(shown(0.25, kInfinity), "? ± inf");
}

TEST(Digits, ReachBeyondDoubles) {
  const PrecisionScope precision(200);
  EXPECT_EQ(shown(Number(2) / 3, 1e-30, true, 1e-30), "0.66666666666666666666666666667 ± 5e-30");
  EXPECT_EQ(shown(Number::parse("1.23456e400"), Number::parse("1e396")), "1.235e400 ± 6e396");
  EXPECT_EQ(shown(Number::parse("1e-500"), Number::parse("2e-500"), true), "< 3e-500");
}

TEST(Digits, TheShownFigureCoversTheShownValue) {
  Random random(1);
  for (int trial = 0; trial < 5000; ++trial) {
    const double value = random.uniform(-1, 1) * std::pow(10, 20 * random.uniform(-1, 1));
    const double error = std::abs(value) * std::pow(10, 7 * random.uniform(-1, 1) - 6);
    const ShownCell cell = show_cell({{value, error}}, 1e-8);
    EXPECT_LE(std::abs(std::stod(cell.value) - value) + error, std::stod(cell.figure) * (1 + 1e-9))
        << cell.value;
  }
}

TEST(Digits, KeysLoseTheirRoundingNoise) {
  EXPECT_EQ(show_number(0.1 + 0.2), "0.3");
  EXPECT_EQ(show_number(1e9), "1000000000");
  EXPECT_EQ(show_number(1e-7), "1e-7");
}

Report small_report() {
  const Table table{
      "q", {"t"}, {"mean"}, {{{0.5}, {{{1.25, 0.002}}}, 1e-8}, {{kInfinity}, {{{kInfinity, 0}}}, 1e-8}}};
  const Datum text{.kind = Datum::Kind::Text, .text = "=1+\"2\""};
  return {{table, Printout{"-x", {}, {{{}, text, text.text}}}}};
}

TEST(Writers, Table) {
  EXPECT_EQ(to_table(small_report(), false),
            "q\n"
            "  t       mean\n"
            "    0.5     1.25 ± 0.002\n"
            "  inf     inf\n"
            "\n"
            "-x = =1+\"2\"\n");
}

TEST(Writers, CsvIsOneRectangleWithoutFormulas) {
  EXPECT_EQ(to_csv(small_report()),
            "result,t,mean,mean_error,value\n"
            "q,0.5,1.25,0.002,\n"
            "q,inf,inf,0,\n"
            "'-x,,,,\"'=1+\"\"2\"\"\"\n");
}

TEST(Writers, CsvHeadingsDiffer) {
  const Table table{"q", {"x"}, {"x", "x_error"}, {{{1}, {{{2, 3}}, {{4, 5}}}}}};
  EXPECT_EQ(to_csv({{table}}), "x,x_,x_error,x_error_,x_error_error\n1,2,3,4,5\n");
}

TEST(Writers, Json) {
  EXPECT_EQ(to_json(small_report()), R"({"format": 1, "results": [
  {"name": "q", "rows": [
    {"at": {"t": 0.5}, "values": {"mean": 1.25}, "errors": {"mean": 0.002}},
    {"at": {"t": "inf"}, "values": {"mean": "inf"}, "errors": {"mean": 0}}]},
  {"name": "-x", "value": "=1+\"2\""}]}
)");
}

TEST(Charts, TailsGetALogScaleAndACurveForEachTime) {
  Table table{"q", {"t", "x"}, {"tail", "mean"}, {}};
  for (const double t : {1.0, 2.0}) {
    for (int x = 0; x <= 30; ++x)
      table.rows.push_back({{t, x}, {{{std::exp(-x / t), 1e-9}, true}, {{t + x, 1e-9}}}});
  }
  const std::vector<Chart> charts = charts_of({{table}});
  ASSERT_EQ(charts.size(), 2);
  EXPECT_EQ(charts[0].x_label, "x");
  EXPECT_TRUE(charts[0].log_y);
  EXPECT_FALSE(charts[1].log_y);
  ASSERT_EQ(charts[0].curves.size(), 2);
  EXPECT_EQ(charts[0].curves[0].label, "t = 1");
  EXPECT_EQ(charts[0].curves[0].points.size(), 21);  // exp(-21) is below its error figure
}

}  // namespace
}  // namespace qmod::output
