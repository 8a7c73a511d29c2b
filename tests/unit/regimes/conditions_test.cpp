// hit(condition) stops the model, and hit(level) ends paths at a boundary. Where the two mean the same, each
// is a reference for the other.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include "tests/unit/regimes/queries.h"

namespace qmod::regimes {
namespace {

const char* const kModels = R"(
let Q = [0, 1, 0.5; 2, 0, 0.3; 0.4, 0.9, 0]
qbd Queue { regime 0 .. 4 { up = diag([2, 0, 1]); local = Q; down = 1 }
            regime 4 .. inf { up = Q / 2; local = Q; down = diag([1, 2, 3]) } }
fluid Tank { regime 0 .. 4 { generator = Q; drift = [2, -1, 0] }
             regime 4 .. inf { generator = 2 * Q; drift = [1, -2, 0.5] } }
fluid Noisy { regime 0 .. 4 { generator = Q; drift = [2, -1, 0]; variance = [0, 1, 0] }
              regime 4 .. 9 { generator = 2 * Q; drift = [1, -2, 0.5]; variance = [0.3, 1, 0] } }
)";

// In the query, {0} is a target above the start and {1} one below.
void expect_same_as_levels(const std::string& query, const std::string& above, const std::string& below) {
  const auto answer = [&](const std::string& upper, const std::string& lower) {
    return TestQuery(kModels + fmt::format(fmt::runtime("query q: " + query), upper, lower)).answer().cells;
  };
  const auto by_level = answer("5", "1");
  const auto by_condition = answer(above, below);
  for (std::size_t r = 0; r < by_level.size(); ++r) {
    for (std::size_t c = 0; c < by_level[r].size(); ++c) {
      const Estimate& a = by_level[r][c];
      const Estimate& b = by_condition[r][c];
      SCOPED_TRACE(fmt::format("{} with {} and {}: row {}, column {}", query, above, below, r, c));
      EXPECT_NEAR(a.value.to_double(), b.value.to_double(), (a.error + b.error).to_double());
      EXPECT_LE(b.error.to_double(),
                std::max(1e-8 * std::max(1.0, b.value.to_double()), 10 * a.error.to_double()));
    }
  }
}

class Conditions : public testing::TestWithParam<std::string> {};

TEST_P(Conditions, AtFixedTimes) {
  expect_same_as_levels(
      GetParam() +
          " from level 3, phase 1 at t = [0, 7.3, inf] {{ a = P(hit({0}) <= t); b = P(hit({0}) < t)\n"
          " c = P(hit({1}) > t); d = integral(P(hit({1}) > t)) }}",
      "level >= 5", "level <= 1");
  expect_same_as_levels(
      GetParam() +
          " from level 3, phase 1 at t = [0, 7.3] {{ a = density(hit({0}), t); b = density(hit({1}), t) }}",
      "level == 5", "level == 1");
}

TEST_P(Conditions, AtRandomTimes) {
  for (const char* time : {"erlang(3, 4)", "ph([0.6, 0.4], [-1, 0.5; 0, -0.3])"}) {
    expect_same_as_levels(
        GetParam() + " from level 3, phase 1 at t ~ " + time +
            " {{ a = P(hit({0}) <= t); b = density(hit({1}), t); c = integral(P(hit({0}) <= t)) }}",
        "level >= 5", "level <= 1");
  }
}

TEST_P(Conditions, MomentsAndQuantiles) {
  expect_same_as_levels(
      GetParam() +
          " from level 3, phase 1 {{ a = E(hit({0})); b = Var(hit({1})); c = quantile(hit({0}), 0.6)\n"
          " d = quantile(hit({1}), 0.9) }}",
      "level >= 5", "level <= 1");
}

TEST_P(Conditions, Races) {
  const std::string query =
      GetParam() + " from level 3, phase 2 {{ a = P(hit({0}) < hit({1})); b = P(hit({1}) < hit({0})) }}";
  expect_same_as_levels(query, "level >= 5", "level <= 1");
  expect_same_as_levels(query, "level >= 5", "1");
  expect_same_as_levels(query, "5", "level == 1");
}

INSTANTIATE_TEST_SUITE_P(Models, Conditions, testing::Values("Queue", "Tank", "Noisy"));

TEST(RandomStart, FromARandomHeight) {
  // Paths that start above the target come down to it.
  expect_same_as_levels(
      "Noisy from level ~ erlang(2, 3), phase 1 at t = 2.2 {{ a = P(hit({0}) <= t); b = E(hit({1}))\n"
      " c = P(hit({0}) < hit({1})) }}",
      "level == 5", "level == 1");
}

}  // namespace
}  // namespace qmod::regimes
