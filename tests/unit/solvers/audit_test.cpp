// A seeded slice of the audit, and the verdicts by which it fails.
// tests/audit/families names the reference of each family.
#include "tests/audit/audit.h"

#include <gtest/gtest.h>

namespace qmod::audit {
namespace {

// With the least of one model from each family, this takes under a minute.
constexpr int kValuesInAll = 1500;

std::vector<Family> quick_families() {
  std::vector<Family> families = all_families();
  std::erase_if(families, [](const Family& family) { return family.is_slow; });
  return families;
}

class Audit : public testing::TestWithParam<int> {};

TEST_P(Audit, EveryFigureCoversItsErrorAndIsOfUse) {
  const std::vector<Family> families = quick_families();
  const Family& family = families[GetParam()];
  const Findings findings = audit(family, {.seed = 1}, share_of(kValuesInAll, family, families));
  for (const Fault& fault : findings.faults) ADD_FAILURE() << fault.text;
  EXPECT_LT(findings.count(Verdict::Undecided), findings.values) << "the reference tests no figure";
}

INSTANTIATE_TEST_SUITE_P(Families, Audit, testing::Range(0, static_cast<int>(quick_families().size())),
                         [](const auto& family) { return quick_families()[family.param].name; });

// The verdict on a value whose reference is exactly 0.5, at the tolerance 1e-8.
Verdict verdict_on(const Estimate& found, bool is_warned, double excused_figure = 0) {
  std::vector<Diagnostic> diagnostics;
  if (is_warned) diagnostics.push_back(warning("tolerance-missed", {}, "an oscillation cannot be ruled out"));
  return judge(found, diagnostics, {0.5, 0}, {1e-8, excused_figure}).verdict;
}

TEST(Verdict, AFigureMustCoverItsError) {
  EXPECT_EQ(verdict_on({0.5 + 1e-9, 2e-9}, false), Verdict::Covered);
  EXPECT_EQ(verdict_on({0.5 + 3e-9, 2e-9}, false), Verdict::TooSmall);
  EXPECT_EQ(verdict_on({0.6, 1e-3}, true, 1), Verdict::TooSmall);
}

TEST(Verdict, AnInfiniteFigureIsAlwaysUseless) {
  EXPECT_EQ(verdict_on({0.5, kInfinity}, true), Verdict::Useless);
  EXPECT_EQ(verdict_on({0.5, kInfinity}, true, kInfinity), Verdict::Useless);
}

TEST(Verdict, AWideFigureNeedsAWarningAndAFamilyThatExpectsIt) {
  EXPECT_EQ(verdict_on({0.5, 1e-4}, true), Verdict::Useless);
  EXPECT_EQ(verdict_on({0.5, 1e-4}, false, 1e-3), Verdict::Unwarned);
  EXPECT_EQ(verdict_on({0.5, 1e-4}, true, 1e-3), Verdict::Covered);
}

TEST(Verdict, DecliningNeedsAWarningAndNeverExcusesAWrongNumber) {
  const Standard standard = {.tolerance = 1e-8, .may_decline = true};
  const std::vector<Diagnostic> warned = {warning("tolerance-missed", {}, "the limit does not settle")};
  EXPECT_EQ(judge({7, kInfinity}, warned, {kInfinity, 0}, standard).verdict, Verdict::Declined);
  EXPECT_EQ(judge({7, kInfinity}, {}, {kInfinity, 0}, standard).verdict, Verdict::Useless);
  EXPECT_EQ(judge({7, 1}, warned, {kInfinity, 0}, standard).verdict, Verdict::TooSmall);
}

TEST(Verdict, AConfidenceIntervalMayMissNarrowly) {
  const Standard standard = {.tolerance = 1e-8, .is_sampled = true};
  EXPECT_EQ(judge({0.511, 0.01}, {}, {0.5, 0}, standard).verdict, Verdict::Covered);
  EXPECT_EQ(judge({0.52, 0.01}, {}, {0.5, 0}, standard).verdict, Verdict::TooSmall);
}

}  // namespace
}  // namespace qmod::audit
