// The steps in strips, against those that take one transition at a time.
#include "runtime/sparse/stepper.h"

#include <gtest/gtest.h>

#include "runtime/base/support/random.h"
#include "runtime/sparse/strips.h"

namespace qmod::sparse {
namespace {

using Kind = ir::Term::Kind;

// It has regular moves, two with one target, a reset that many states share, and a move that scatters.
ir::Chain mixed_chain() {
  const ir::Formula x = events::variable(0);
  const ir::Formula y = events::variable(1);
  const auto plus = [](const ir::Formula& a, double b) {
    return events::apply(Kind::Add, {a, events::constant(b)});
  };
  const ir::Formula one = events::constant(1);
  return {.variables = {{"x", 0, 90}, {"y", 0, 110}},
          .events = {{.rate = one, .updates = {{0, plus(x, 1)}}},
                     {.rate = plus(y, 0.5), .updates = {{0, plus(x, 1)}}},
                     {.rate = plus(x, 1), .updates = {{1, plus(y, 1)}}},
                     {.rate = one, .updates = {{0, plus(x, -3)}, {1, plus(y, -1)}}},
                     {.rate = one, .updates = {{0, events::constant(0)}, {1, events::constant(5)}}},
                     {.rate = one, .updates = {{0, y}, {1, x}}}}};
}

TEST(VectorStepper, AgreesWithPlainSteps) {
  const ir::Chain chain = mixed_chain();
  const std::unique_ptr<Dynamics> dynamics = chain_dynamics(chain);
  Budget budget;
  StateSpace space(*dynamics, budget, {}, {});
  space.add(std::vector<double>(2));
  space.explore(kInfinity);
  Random random(4);
  for (const double share : {0.0005, 0.3, 0.97, 1.0}) {
    Window window(space);
    for (int state = 0; state < space.size(); ++state) {
      if (state == 0 || random.uniform() < share) window.add(std::vector{state});
    }
    window.sort();
    ir::Vector mass(window.size());
    for (Number& entry : mass) entry = random.uniform();
    const std::vector<ir::Vector> functions = {space.values(events::variable(1), window.states())};
    constexpr double kRate = 210;
    const std::unique_ptr<Stepper> steppers[] = {vector_stepper(window, kRate, functions),
                                                 exact_stepper(window, kRate, functions)};
    std::array<Number, 2> readings;
    for (int k = 0; k < 2; ++k) {
      steppers[k]->load(mass, ir::Vector(window.size()));
      for (int step = 0; step < 5; ++step) steppers[k]->step(0.25 * step, std::span(readings).subspan(k, 1));
    }
    const auto expect_near = [](const Number& a, const Number& b) { EXPECT_LE(abs(a - b), 1e-12 * b); };
    expect_near(readings[0], readings[1]);
    expect_near(steppers[0]->outflow(), steppers[1]->outflow());
    for (const auto vector : {&Stepper::mass, &Stepper::sum}) {
      const ir::Vector found = (*steppers[0].*vector)();
      const ir::Vector truth = (*steppers[1].*vector)();
      for (int i = 0; i < window.size(); ++i) expect_near(found[i], truth[i]);
    }
  }
  EXPECT_GT(space.size(), 4 * kPanelStates);
}

}  // namespace
}  // namespace qmod::sparse
