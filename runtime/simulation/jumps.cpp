#include "runtime/simulation/jumps.h"

#include <algorithm>

#include "runtime/base/support/check.h"

namespace qmod::simulation {

Choice::Choice(const ir::Vector& phase_weights) {
  for (int phase = 0; phase < std::ssize(phase_weights); ++phase)
    add(phase_weights[phase].to_double(), {phase});
}

void Choice::add(double rate, Jump jump) {
  if (!(rate > 0)) return;
  cumulative_.push_back(this->rate() + rate);
  jumps_.push_back(jump);
}

Jump Choice::draw(Stream& random) const {
  if (jumps_.size() == 1) return jumps_[0];
  check(!jumps_.empty(), "a jump is drawn only where there is one");
  const auto found = std::upper_bound(cumulative_.begin(), cumulative_.end() - 1, random.uniform() * rate());
  return jumps_[found - cumulative_.begin()];
}

void add_rates(Choices& choices, const Matrix<Number>& rates, int level_change) {
  choices.resize(rates.rows());
  for (int from = 0; from < rates.rows(); ++from) {
    for (int to = 0; to < rates.cols(); ++to) {
      if (to != from || level_change != 0) choices[from].add(rates(from, to).to_double(), {to, level_change});
    }
  }
}

Sampler::Sampler(const ir::Distribution& law, Place place) : mean_(law.mean.to_double()) {
  using Kind = ir::Distribution::Kind;
  if (law.kind == Kind::Erlang) {
    erlang_order_ = law.order;
    return;
  }
  if (law.kind != Kind::PhaseType) {
    fail("simulation-distribution", place,
         "simulation cannot draw from a cme or me distribution, which has no phases to walk through",
         "use erlang(...) or ph(...), or leave out `using simulation`");
  }
  entry_ = Choice(law.alpha);
  add_rates(phases_, law.matrix, 0);
  for (int phase = 0; phase < law.matrix.rows(); ++phase)
    phases_[phase].add(-law.matrix(phase, phase).to_double() - phases_[phase].rate(), {phase, 1});
}

double Sampler::draw(Stream& random) const {
  if (erlang_order_ > 0) return random.gamma(erlang_order_) * mean_ / erlang_order_;
  double total = 0;
  for (Jump jump = entry_.draw(random); jump.level_change == 0; jump = phases_[jump.phase].draw(random)) {
    random.count_events();
    total += random.exponential(phases_[jump.phase].rate());
  }
  return total;
}

}  // namespace qmod::simulation
