// A broken invariant ends in the diagnostic "internal-error", and qmod carries on afterwards.
#include <gtest/gtest.h>

#include <functional>

#include "runtime/base/linalg/dense.h"
#include "runtime/base/linalg/product.h"
#include "runtime/driver/answer.h"

namespace qmod::driver {
namespace {

TEST(Invariants, ShapesAreChecked) {
  const Matrix<Number> wide(2, 3);
  EXPECT_THROW(Matrix<double>(2, 2, {1, 2, 3}), std::logic_error);
  EXPECT_THROW(Matrix<double>(-1, -1), std::logic_error);
  EXPECT_THROW(wide.view().block(1, 0, 2, 3), std::logic_error);
  EXPECT_THROW(wide * wide, std::logic_error);
  EXPECT_THROW(inverse(wide), std::logic_error);
  EXPECT_THROW(exponential(wide), std::logic_error);
  EXPECT_THROW(closed_classes(wide), std::logic_error);
  EXPECT_THROW(stationary_vector(Matrix<Number>(2, 2), {2}), std::logic_error);
}

TEST(Invariants, KindsOfValuesAreChecked) {
  EXPECT_THROW(Value(1).text(), std::logic_error);
  EXPECT_THROW(Value(1).model(), std::logic_error);
  EXPECT_THROW(Value(std::string("a")).number(), std::logic_error);
  EXPECT_THROW(Value().entries(), std::logic_error);
}

constexpr const char* kQbd = R"(
  qbd M { regime 0 .. 3 { up = 1; down = 2 } }
  query q: M from level 0 at t = 1 { a = E(level) + P(hit(2) <= t) })";
constexpr const char* kFluid = R"(
  fluid M { regime 0 .. 3 { generator = [0, 1; 1, 0]; drift = [1, -2] } }
  query q: M from level 0, phase 1 at t = 1 { a = quantile(level, 0.5) })";

using Damage = std::function<void(ir::Row&, ir::Model&)>;

// The sound query is answered by the same Session after the damaged one is refused.
void expect_refusal(const char* source, const std::string& invariant, const Damage& damage) {
  Session session(session_options());
  const Compilation sound = session.compile_text(source);
  ASSERT_TRUE(sound.ok);
  Compilation damaged = sound;
  ir::Row& row = std::get<CompiledQuery>(damaged.outputs[0]).query.rows[0];
  const auto model = std::make_shared<ir::Model>(*row.model);
  row.model = model;
  damage(row, *model);

  const Outcome outcome = answer(session, damaged, {});
  ASSERT_TRUE(outcome.failed) << invariant;
  EXPECT_NE(outcome.messages.back().rendered.find(invariant + " [internal-error]"), std::string::npos)
      << outcome.messages.back().rendered;
  EXPECT_FALSE(answer(session, sound, {}).failed);
}

ir::Rates rates(Matrix<Number> matrix) { return std::make_shared<const Matrix<Number>>(std::move(matrix)); }
ir::Qbd& qbd(ir::Model& model) { return std::get<ir::Qbd>(model.dynamics); }
ir::Fluid& fluid(ir::Model& model) { return std::get<ir::Fluid>(model.dynamics); }

TEST(Invariants, ModelsAreValidated) {
  expect_refusal(kQbd, "levels rise", [](ir::Row&, ir::Model& m) { m.levels[1] = 0; });
  expect_refusal(kQbd, "whole numbers", [](ir::Row&, ir::Model& m) { m.levels[1] = 2.5; });
  expect_refusal(kQbd, "has a boundary", [](ir::Row&, ir::Model& m) { qbd(m).boundaries.pop_back(); });
  expect_refusal(kQbd, "is null", [](ir::Row&, ir::Model& m) { qbd(m).regimes[0].down = nullptr; });
  expect_refusal(kQbd, "fits its phases", [](ir::Row&, ir::Model& m) {
    qbd(m).regimes[0].up = rates({1, 2});
  });
  expect_refusal(kQbd, "not negative", [](ir::Row&, ir::Model& m) {
    qbd(m).regimes[0].up = rates({1, 1, {-1}});
  });
  expect_refusal(kFluid, "finite drift",
                 [](ir::Row&, ir::Model& m) { fluid(m).regimes[0].drift[1] = kInfinity; });
  expect_refusal(kFluid, "its move at a boundary",
                 [](ir::Row&, ir::Model& m) { fluid(m).boundaries[0].moves[1] = ir::Move::Down; });
}

TEST(Invariants, RowsAndAtomsAreValidated) {
  expect_refusal(kQbd, "without a start", [](ir::Row& row, ir::Model&) { row.start = nullptr; });
  expect_refusal(kQbd, "for each phase",
                 [](ir::Row& row, ir::Model&) { row.start = std::make_shared<ir::Start>(); });
  expect_refusal(kQbd, "positive order",
                 [](ir::Row& row, ir::Model&) { row.method = {ir::Method::Kind::Cme}; });
  expect_refusal(kQbd, "time is not negative",
                 [](ir::Row& row, ir::Model&) { row.atoms[0].time.value = -1; });
  expect_refusal(kQbd, "level of its model", [](ir::Row& row, ir::Model&) { row.atoms[1].level = 4; });
  expect_refusal(kFluid, "inside (0, 1)", [](ir::Row& row, ir::Model&) { row.atoms[0].probability = 1; });
}

TEST(Invariants, MeasuresAreValidated) {
  expect_refusal(kQbd, "all its operands",
                 [](ir::Row& row, ir::Model&) { row.measures[0].operands.pop_back(); });
  expect_refusal(kQbd, "atom of its row", [](ir::Row& row, ir::Model&) { row.atoms.pop_back(); });
}

TEST(Invariants, AnUnknownEnumeratorIsNotReadAsAnother) {
  constexpr int kUnknown = 99;
  expect_refusal(kQbd, "never reached",
                 [](ir::Row& row, ir::Model&) { row.atoms[1].kind = ir::Atom::Kind{kUnknown}; });
  expect_refusal(kQbd, "never reached",
                 [](ir::Row& row, ir::Model&) { row.method.kind = ir::Method::Kind{kUnknown}; });
  expect_refusal(kQbd, "never reached", [](ir::Row& row, ir::Model&) {
    row.measures[0].operation = ir::Measure::Operation{kUnknown};
  });
}

}  // namespace
}  // namespace qmod::driver
