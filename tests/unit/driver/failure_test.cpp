// Faults that no model can be relied on to cause.
#include <gtest/gtest.h>

#include "runtime/base/support/interrupt.h"
#include "runtime/driver/answer.h"

namespace qmod::driver {
namespace {

template <class Exception>
std::string told_for(const Exception& exception) {
  try {
    throw exception;
  } catch (...) {
    return Session().render(current_failure());
  }
}

TEST(Failures, BecomeDiagnostics) {
  EXPECT_NE(told_for(std::bad_alloc()).find("not enough memory [out-of-memory]"), std::string::npos);
  EXPECT_NE(told_for(std::logic_error("a slip")).find("a slip [internal-error]"), std::string::npos);
}

TEST(Failures, AnInterruptionPassesThrough) { EXPECT_THROW(told_for(Interrupted()), Interrupted); }

}  // namespace
}  // namespace qmod::driver
