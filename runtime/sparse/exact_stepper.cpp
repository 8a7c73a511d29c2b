// Steps in MPFR, one transition at a time.
#include "runtime/base/support/interrupt.h"
#include "runtime/sparse/stepper.h"

namespace qmod::sparse {
namespace {

class ExactStepper final : public Stepper {
 public:
  ExactStepper(const Window& window, double rate, std::vector<ir::Vector> functions)
      : functions_(std::move(functions)), leaks_(window.size()) {
    const StateSpace& space = window.space();
    for (int from = 0; from < window.size(); ++from) {
      const int state = window.states()[from];
      Number stays = 1;
      for (int k = 0; k < std::ssize(space.targets(state)); ++k) {
        const int target = space.targets(state)[k];
        const Number chance = space.exact_rate(state, k) / rate;
        stays -= chance;
        if (window.contains(target)) moves_.push_back({from, window.position(target), chance});
        if (window.leaks_to(target)) leaks_[from] += chance.to_double();
      }
      moves_.push_back({from, from, stays});
    }
  }

  void load(const ir::Vector& mass, const ir::Vector& sum) override {
    mass_ = mass;
    sum_ = sum;
  }
  ir::Vector mass() const override { return mass_; }
  ir::Vector sum() const override { return sum_; }

  double outflow() const override {
    double flow = 0;
    for (std::size_t i = 0; i < mass_.size(); ++i) flow += mass_[i].to_double() * leaks_[i];
    return flow;
  }

  void step(const Number& weight, std::span<Number> readings) override {
    check_interrupt();
    std::ranges::fill(readings, Number());
    for (std::size_t i = 0; i < mass_.size(); ++i) {
      if (!weight.is_zero()) sum_[i] += weight * mass_[i];
      for (std::size_t f = 0; f < functions_.size(); ++f) readings[f] += functions_[f][i] * mass_[i];
    }
    ir::Vector next(mass_.size());
    for (const Move& move : moves_) {
      if (!mass_[move.from].is_zero()) next[move.to] += mass_[move.from] * move.chance;
    }
    mass_ = std::move(next);
  }

  double seconds_per_step() const override {
    constexpr double kSecondsPerProduct = 1.2e-7;
    return kSecondsPerProduct * static_cast<double>(moves_.size() + functions_.size() * leaks_.size());
  }

 private:
  struct Move {
    int from = 0;
    int to = 0;
    Number chance;
  };

  std::vector<ir::Vector> functions_;
  std::vector<double> leaks_;
  std::vector<Move> moves_;
  ir::Vector mass_;
  ir::Vector sum_;
};

}  // namespace

std::unique_ptr<Stepper> exact_stepper(const Window& window, double rate, std::vector<ir::Vector> functions) {
  return std::make_unique<ExactStepper>(window, rate, std::move(functions));
}

}  // namespace qmod::sparse
