// A slice of the audit. Each family names its reference: the full chain's matrix exponential,
// uniformization, a closed form, or the same query in MPFR.
#include "tests/audit/audit.h"

#include <gtest/gtest.h>

namespace qmod::audit {
namespace {

class Audit : public testing::TestWithParam<int> {};

TEST_P(Audit, EveryFigureCoversItsError) {
  const Findings findings = audit(all_families()[GetParam()], 1, 6);
  EXPECT_GT(findings.values, 0);
  for (const std::string& fault : findings.faults) ADD_FAILURE() << fault;
}

INSTANTIATE_TEST_SUITE_P(Families, Audit, testing::Range(0, static_cast<int>(all_families().size())),
                         [](const auto& family) { return all_families()[family.param].name; });

}  // namespace
}  // namespace qmod::audit
