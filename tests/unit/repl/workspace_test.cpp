// What the golden tests of the REPL cannot cause: a fault of qmod's own.
#include "runtime/repl/workspace.h"

#include <gtest/gtest.h>

#include "runtime/driver/session_options.h"

namespace qmod::repl {
namespace {

TEST(Repl, CarriesOnAfterABrokenInvariant) {
  SessionOptions options = driver::session_options();
  options.extensions.builtins.push_back(
      {"faulty", {"x"}, "Reads any value as a string.", [](Call& call) { return call.value("x").text(); }});
  Workspace workspace(std::move(options));
  workspace.execute("let a = 6");

  testing::internal::CaptureStderr();
  workspace.execute("let a = faulty(1)");
  workspace.execute("qbd M { regime 0 .. a { up = faulty(1) } }");
  const std::string told = testing::internal::GetCapturedStderr();
  EXPECT_NE(told.find("[internal-error]"), told.rfind("[internal-error]")) << told;
  EXPECT_TRUE(workspace.had_error());

  testing::internal::CaptureStdout();
  workspace.execute("qbd M { regime 0 .. a { up = 1; down = 1 } }");
  workspace.execute("query q: M at t = inf { m = 14 * E(level) }");
  const std::string shown = testing::internal::GetCapturedStdout();
  EXPECT_NE(shown.find("42.0000"), std::string::npos) << shown;  // the level is uniform on 0, ..., 6
}

}  // namespace
}  // namespace qmod::repl
