#include <gtest/gtest.h>

#include "tests/unit/regimes/queries.h"

namespace qmod::regimes {
namespace {

std::string obstacle(const std::string& body, const std::string& measure = "E(n)") {
  return TestQuery("chain M {\n" + body + "\n}\nquery q: M at t = 1 { a = " + measure + " }").look().obstacle;
}

const std::string kQueue = "state n in 0 .. inf; on come at 1 { n += 1 }; on go at 2 { n -= 1 }\n";

TEST(Outlook, NamesWhatIsInTheWay) {
  EXPECT_EQ(obstacle(kQueue), "");
  EXPECT_EQ(obstacle(kQueue + "on quit at n { n -= 1 }"),
            "the rate or the step of `quit` changes with `n` in too many states");
  EXPECT_EQ(obstacle(kQueue + "on clear at 1 { n = 0 }"),
            "the rate or the step of `clear` changes with `n` in too many states");
  EXPECT_EQ(obstacle(kQueue + "state m in 0 .. inf; on count at 1 { m += 1 }"),
            "`m` has no top, so the states for one value of `n` are too many");
  EXPECT_EQ(obstacle(kQueue + "state m in 0 .. 5000; on count at 1 { m += 1 }"),
            "the variables beside `n` take more than 2000 combinations of values");
  EXPECT_EQ(obstacle(kQueue + "on crowd at 1 { n += 1e6 }"),
            "`n` changes by up to 1000000 at once, which ties more than 2000 states together");
  EXPECT_EQ(obstacle(kQueue, "E(0.9^n)"),
            "a measure is no polynomial in `n`, and has too many values to list");
  EXPECT_EQ(obstacle(kQueue, "E(1 / n)"), "a measure has no finite value when n = 0");
  EXPECT_EQ(obstacle(kQueue, "quantile(-n, 0.5)"),
            "a quantile is of values that have no least or no common unit, and are too many to list");
}

TEST(Outlook, TakesAnOverflowForAnObstacle) {
  const std::string queue = "state n in 0 .. 1000; on come at 1 { n += 1 }\n";
  EXPECT_EQ(obstacle(queue + "on go at exp(n) / (1 + exp(n)) { n -= 1 }"), "");
  EXPECT_EQ(obstacle(queue + "on go at exp(n) { n -= 1 }"),
            "the rate of `go` is beyond the limit of 1.8e308 when n = 710");
  EXPECT_EQ(obstacle(queue, "E(exp(n))"), "a measure is beyond 1.8e308 when n = 710");
  EXPECT_EQ(obstacle("state n in 0 .. inf; on leap at 1 { n += if n < 5 then 1 else 1e16 }"),
            "`leap` would take `n` beyond the limit of 1e15 when n = 5");
}

TEST(Outlook, LooksOnlyAtWhatCanMatter) {
  EXPECT_EQ(obstacle(kQueue + "state m in 0 .. inf; on count at 1 if m < 3 { m += 1 }"), "");
  EXPECT_EQ(obstacle("state n in 0 .. inf; on come at 1 if n < 300 { n += 1 }; on go at n { n -= 1 }"), "");
  EXPECT_EQ(obstacle("state n in 0 .. inf; on come at 1 { n += 1 }; on go at min(n, 5000) { n -= 1 }"), "");
  EXPECT_EQ(obstacle("state n in 0 .. inf; on come at 1 { n += 1e6 }; on go at 2 { n -= 1e6 }"), "");
  EXPECT_EQ(obstacle(kQueue + "on quit at n { n -= 1 }", "E(hit(n >= 50))"), "");
}

TEST(Outlook, GivesUpOnceARivalIsCheaper) {
  const TestQuery test("chain M {\n" + kQueue +
                       "state m in 0 .. 500; on count at 1 { m += 1 } }\nquery q: M at t = 1 { a = E(n) }");
  const double seconds = test.look().seconds;
  EXPECT_LT(seconds, kInfinity);
  EXPECT_EQ(test.look(1.01 * seconds).seconds, seconds);
  EXPECT_EQ(test.look(seconds / 1000).seconds, kInfinity);
  EXPECT_EQ(test.look(seconds / 1000).obstacle, "");
}

TEST(Outlook, RefusesWhatWouldNotFitInMemory) {
  const TestQuery test("chain M {\n" + kQueue +
                       "state m in 0 .. 1000; on count at 1 { m += 1 } }\n"
                       "query q: M at t = 1 tolerance 1e-30 { a = E(n) }");
  EXPECT_TRUE(test.look().obstacle.starts_with("its dense blocks would need"));
}

}  // namespace
}  // namespace qmod::regimes
