#include "compiler/session.h"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <thread>

#include "compiler/values/budget.h"

namespace qmod {
namespace {

using Names = std::vector<std::string>;

constexpr const char* kQueue = "qbd Queue(load) { regime 0 .. inf { up = load; down = 1 } }\n";

Names names_of(const Compilation& compilation) {
  Names names;
  for (const Diagnostic& diagnostic : compilation.diagnostics) names.push_back(diagnostic.name);
  return names;
}

std::string printed(Session& session, const std::string& input) {
  const Compilation compilation = session.compile_input(input);
  return compilation.ok ? to_source(std::get<Printed>(compilation.outputs.back()).value)
                        : compilation.diagnostics[0].name;
}

CompiledQuery last_query(Session session, const std::string& text) {
  return std::get<CompiledQuery>(session.compile_text(text).outputs.at(0));
}

Number arrival_rate(const ir::Row& row) {
  return (*std::get<ir::Qbd>(row.model->dynamics).regimes[0].up)(0, 0);
}

TEST(Session, RowsShareWhatDoesNotDependOnTheirVariables) {
  const CompiledQuery compiled = last_query(
      Session(),
      std::string(kQueue) +
          "query q: Queue(a) from level n at t = [1, 2] for a = [1, 2], n = [0, 1] { m = E(level) }");
  const std::vector<ir::Row>& rows = compiled.query.rows;
  ASSERT_EQ(rows.size(), 8);
  EXPECT_EQ(rows[0].model, rows[5].model);
  EXPECT_NE(rows[0].model, rows[2].model);
  EXPECT_EQ(rows[0].start, rows[4].start);
  EXPECT_NE(rows[0].start, rows[1].start);
}

TEST(Session, RegimesShareAMatrix) {
  Session session;
  const auto model =
      std::get<Printed>(
          session
              .compile_text(
                  "let Q = [0, 1; 1, 0]\n"
                  "fluid F { for k in 1:3 { regime k - 1 .. k { generator = Q; drift = k } } }; print F")
              .outputs.at(0))
          .value.model();
  const auto& fluid = std::get<ir::Fluid>(model->dynamics);
  EXPECT_EQ(fluid.regimes[0].generator, fluid.regimes[2].generator);
  EXPECT_EQ(fluid.regimes[0].generator, fluid.boundaries[3].generator);
}

TEST(Precision, DecimalsRangesAndSettingsAreReadAgain) {
  SessionOptions options;
  options.settings = {Session().read_setting("base", "0.1:0.1:0.5").at(2)};
  const CompiledQuery compiled = last_query(
      Session(options), std::string(kQueue) +
                            "param base = 1; let load = base + [1 2 3 4 5 6 7 8 0.4][9]\n"
                            "query q: Queue(load) from level 0 at t = 0:0.1:99.9 { m = E(level) }");
  const ir::Query again = compiled.recompile(200);  // the session is gone by now
  const PrecisionScope precision(200);
  ASSERT_EQ(again.rows.size(), 1000);
  EXPECT_EQ(compiled.query.rows[3].at[0].to_double(), 0.3);
  EXPECT_TRUE(again.rows[3].at[0] == Number::parse("0.3"));
  EXPECT_TRUE(abs(arrival_rate(again.rows[0]) * 10 - 7) < 1e-58);
}

TEST(Precision, OnlyWhatAQueryUsesIsEvaluatedAgain) {
  int exact = 0;
  int plain = 0;
  SessionOptions options;
  options.extensions.builtins = {
      {"exact", {}, "", [&](Call&) { return ++exact; }},
      {"plain", {}, "", [&](Call&) { return ++plain; }, Builtin::Trait::InDoubles}};
  const CompiledQuery compiled =
      last_query(Session(options), std::string(kQueue) +
                                       "let unused = exact(); let used = 0 * exact() + plain()\nquery q: "
                                       "Queue(used) at t = inf { m = E(level) }");
  compiled.recompile(100);
  EXPECT_EQ(arrival_rate(compiled.recompile(100).rows[0]).to_double(), 1);
  EXPECT_EQ(exact, 3);
  EXPECT_EQ(plain, 1);
}

TEST(Precision, ALongChainOfDefinitionsNeedsNoRecursion) {
  std::string text = std::string(kQueue) + "let a = 0\n";
  for (int k = 0; k < 20'000; ++k) text += "let a = a + 1\n";
  const CompiledQuery compiled =
      last_query(Session(), text + "query q: Queue(a) at t = inf { m = E(level) }");
  EXPECT_EQ(arrival_rate(compiled.recompile(100).rows[0]).to_double(), 20'000);
}

TEST(Precision, ABuiltinMayAskForMore) {
  SessionOptions options;
  options.extensions.builtins = {{"with_bits", {"bits", "f"}, "", [](Call& call) {
                                    const int bits = static_cast<int>(call.whole("bits", 1, 1'000'000));
                                    if (working_bits() < bits) throw NeedsPrecision{bits};
                                    return call.invoke(call.function("f"), {3});
                                  }}};
  Session session(options);
  EXPECT_EQ(printed(session, "let tenth = 0.1; round((with_bits(200, x => tenth / x) * 30 - 1) * 1e50)"),
            "0");
  EXPECT_EQ(printed(session, "with_bits(1e6, x => x)"), "limit-precision");
}

TEST(Precision, AQueryWhoseRowsDependOnItIsRefused) {
  const CompiledQuery compiled = last_query(
      Session(),
      std::string(kQueue) + "query q: Queue(1) at t = inf for x = 0:(1 + 1e-17 - 1) * 1e17 { m = E(level) }");
  try {
    compiled.recompile(200);
    FAIL();
  } catch (const Failure& failure) {
    EXPECT_EQ(failure.diagnostic.name, "depends-on-precision");
  }
}

TEST(Precision, DefinitionsThatNeedEachOtherOnlyWithMoreDigitsAreRefused) {
  const CompiledQuery compiled =
      last_query(Session(), std::string(kQueue) +
                                "let a = if 1 + 1e-17 - 1 > 0 then b else 1; let b = a\nquery q: Queue(b) at "
                                "t = inf { m = E(level) }");
  EXPECT_THROW(compiled.recompile(200), Failure);
}

TEST(Prompt, AFailedDefinitionLeavesTheEarlierOne) {
  Session session;
  session.compile_input("let x = 1");
  EXPECT_EQ(names_of(session.compile_input("let x = [1][2]; let y = x; let z = 3")), Names{"bad-index"});
  EXPECT_EQ(printed(session, "let x = (1 +)"), "syntax");
  EXPECT_EQ(printed(session, "[x, z]"), "[1, 3]");
  EXPECT_EQ(printed(session, "y"), "unknown-name");
}

TEST(Prompt, AnInterruptLosesOnlyItsStatement) {
  SessionOptions options;
  options.extensions.builtins = {{"stop", {}, "", [](Call&) {
                                    interrupt_requested = true;
                                    return 0;
                                  }}};
  Session session(options);
  EXPECT_THROW(session.compile_input("let x = 1; let x = stop() + 2"), Interrupted);
  interrupt_requested = false;
  EXPECT_EQ(printed(session, "x"), "1");
}

TEST(Prompt, RedefiningSaysWhoKeepsTheEarlierValueAndReplays) {
  Session session;
  session.compile_input("let a = 1; let a = 2\n# Doubles.\nlet f(x) = a * x");
  EXPECT_EQ(names_of(session.compile_input("let a = 3")), Names{"keeps-earlier-value"});
  EXPECT_EQ(printed(session, "f(a)"), "6");
  EXPECT_EQ(session.replay_source(), "let a = 2\n# Doubles.\nlet f(x) = a * x\nlet a = 3\n");
  const NameInfo info = session.look_up("f").value_or(NameInfo());
  EXPECT_EQ(info.doc, "Doubles.");
  EXPECT_EQ(info.signature, "f(x)");
}

TEST(Prompt, KnowsWhenInputIsComplete) {
  for (const char* open :
       {"let x = [1 2", "1 +", "let x =", "qbd M {\n regime 0 .. 1 { up = 1 }", "query q: M\n at t = 1",
        "if 1 then 2", "1 ...", "f(1,\n", "qbd M {\n regime 0:1 { }"}) {
    EXPECT_FALSE(Session::is_complete(open)) << open;
  }
  for (const char* closed :
       {"", "# note", "1 + 2", "let x", "1 + )", "[1 2]]", "qbd M { }", "\"text", "1 + ...\n2", "1 +;"}) {
    EXPECT_TRUE(Session::is_complete(closed)) << closed;
  }
}

TEST(Printing, ModelsReadBackExactly) {
  for (const char* text :
       {"arrivals M { generator = [0, 1/3; 1e-7, 0]; drift = [-pi, 1e22]; variance = 0.1 }",
        "qbd M { regime -1 .. 0 { up = [1, 1/3]; down = [2; 1] }; regime 0 .. inf { up = 0.1; local = [0, 1; "
        "2, 0] } }",
        "fluid M { for k in 1:2 { regime (k - 1) / 3 .. k / 3 { drift = -k; variance = 1 } }; boundary 0 { "
        "absorb = 1 } }"}) {
    Session session;
    const std::string source = printed(session, fmt::format("{}\nM", text));
    EXPECT_EQ(
        printed(session, fmt::format("{}\n{}", source, source.starts_with("arrivals") ? "Arrivals" : "M")),
        source);
  }
}

TEST(Printing, EstimatesKeepTheirGoodDigits) {
  EXPECT_EQ(to_source(Value::with_errors({1, 3, {0.123456789, 1e-12, 98765.4}}, {1, 3, {3e-6, 1e-9, 20}})),
            "[0.12346, 0, 98800]");
}

TEST(Limits, CountTheMatricesInUse) {
  Session session;
  auto held = hold_entries(nullptr, limits::kLiveEntries);
  EXPECT_EQ(printed(session, "sum(1:100)"), "limit-memory");
  held.reset();
  EXPECT_EQ(printed(session, "sum(1:100)"), "5050");
  EXPECT_EQ(printed(session, "cme(3).scv"), "no-kernels");
}

TEST(Session, SeveralRunAtOnce) {
  std::vector<std::string> results(4);
  std::vector<std::thread> threads;
  threads.reserve(results.size());
  for (std::size_t k = 0; k < results.size(); ++k) {
    threads.emplace_back([&results, k] {
      Session session;
      results[k] = printed(session, fmt::format("let f(n) = if n == 0 then {} else f(n - 1); f(500)", k));
    });
  }
  for (std::thread& thread : threads) thread.join();
  EXPECT_EQ(results, (Names{"0", "1", "2", "3"}));
}

}  // namespace
}  // namespace qmod
