// A seeded slice of every family of the audit. tests/audit/families names the reference of each.
#include "tests/audit/audit.h"

#include <gtest/gtest.h>

namespace qmod::audit {
namespace {

// With the least of one model from each family, this takes under a minute.
constexpr int kValuesInAll = 1500;

class Audit : public testing::TestWithParam<int> {};

TEST_P(Audit, EveryFigureCoversItsErrorAndIsOfUse) {
  const std::vector<Family> families = all_families();
  const Family& family = families[GetParam()];
  const Findings findings = audit(family, {}, share_of(kValuesInAll, family, families));
  for (const Fault& fault : findings.faults) ADD_FAILURE() << fault.text;
  EXPECT_LT(findings.count(Verdict::Undecided), findings.values) << "the reference tests no figure";
  RecordProperty("declared", findings.count(Verdict::Declared));
}

INSTANTIATE_TEST_SUITE_P(Families, Audit, testing::Range(0, static_cast<int>(all_families().size())),
                         [](const auto& family) { return all_families()[family.param].name; });

}  // namespace
}  // namespace qmod::audit
