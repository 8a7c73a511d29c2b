// Steps in doubles. Each panel has its own partial sums, so the result does not depend on the threads.
#include <algorithm>

#include "runtime/parallel/parallel.h"
#include "runtime/sparse/flush.h"
#include "runtime/sparse/stepper.h"
#include "runtime/sparse/strips.h"

namespace qmod::sparse {
namespace {

// The cost model, in CPU seconds.
constexpr double kSecondsPerStep = 5e-8;
constexpr double kSecondsPerStrip = 1.3e-9;
constexpr double kSecondsPerSingle = 1.2e-9;
constexpr double kSecondsPerPlacedTransition = 1.5e-8;
constexpr double kSecondsPerByte = 5e-11;  // of chances that do not fit in the cache
constexpr double kCacheBytes = 1.6e7;
// Waking a thread costs a few microseconds, so a task gets at least this much.
constexpr double kLeastTaskSeconds = 1e-5;
constexpr int kMostTasks = 64;

// A vector by position, with a spare block of zeros at each end.
class Blocks {
 public:
  Blocks() = default;
  explicit Blocks(const ir::Vector& values) : blocks_((values.size() + kLanes - 1) / kLanes + 2) {
    std::ranges::transform(values, data(), &Number::to_double);
  }

  Lanes* from(int position) { return &blocks_[1 + position / kLanes]; }
  double* data() { return blocks_[1].at.data(); }
  ir::Vector first(int size) const {
    return as_numbers({blocks_[1].at.data(), static_cast<std::size_t>(size)});
  }

 private:
  std::vector<Lanes> blocks_;
};

class VectorStepper final : public Stepper {
 public:
  VectorStepper(const Window& window, double rate, const std::vector<ir::Vector>& functions)
      : size_(window.size()),
        panels_(panels_of(window, rate)),
        parts_(panels_.size() * (functions.size() + 1)) {
    for (const ir::Vector& values : functions) functions_.emplace_back(values);
    double transitions = 0;
    double chances = 0;
    for (const Panel& panel : panels_) {
      seconds_ += kSecondsPerStrip * (panel.strips.size() + (functions.size() + 1) * panel.ends.size()) +
                  kSecondsPerSingle * (panel.singles.size() + panel.leaks.size());
      chances += panel.chances.size();
      transitions += kLanes * panel.strips.size() + panel.singles.size();
    }
    if (chances * sizeof(Lanes) > kCacheBytes) seconds_ += kSecondsPerByte * chances * sizeof(Lanes);
    tasks_ = std::clamp<int>(std::min<double>(seconds_ / kLeastTaskSeconds, panels_.size()), 1, kMostTasks);
    window.space().budget().spend(kSecondsPerPlacedTransition * transitions);
  }

  void load(const ir::Vector& mass, const ir::Vector& sum) override {
    next_ = mass_ = Blocks(mass);
    sum_ = Blocks(sum);
    outflow_ = 0;
    for (const Panel& panel : panels_) outflow_ += outflow_of(panel, mass_.data());
  }
  ir::Vector mass() const override { return mass_.first(size_); }
  ir::Vector sum() const override { return sum_.first(size_); }
  double outflow() const override { return outflow_; }

  void step(const Number& weight, std::span<Number> readings) override {
    const auto run = [this, &weight](int task) {
      const FlushToZero flush;
      for (std::size_t p = panels_.size() * task / tasks_; p < panels_.size() * (task + 1) / tasks_; ++p)
        step_panel(p, weight.to_double());
    };
    tasks_ == 1 ? run(0) : parallel_for(tasks_, run);
    std::swap(mass_, next_);
    const std::size_t count = functions_.size();
    for (std::size_t f = 0; f <= count; ++f) {
      double total = 0;
      for (std::size_t p = 0; p < panels_.size(); ++p) total += parts_[p * (count + 1) + f];
      if (f < count) readings[f] = total;
      outflow_ = total;  // the last is the outflow
    }
  }

  double seconds_per_step() const override { return seconds_; }

 private:
  static double outflow_of(const Panel& panel, const double* mass) {
    double flow = 0;
    for (const Share& leak : panel.leaks) flow += mass[leak.state] * leak.amount;
    return flow;
  }

  void step_panel(std::size_t p, double weight) {
    const Panel& panel = panels_[p];
    const int blocks = static_cast<int>(panel.ends.size());
    double* part = &parts_[p * (functions_.size() + 1)];
    multiply(panel, mass_.data(), next_.data());
    for (Blocks& function : functions_)
      *part++ = inner_product(function.from(panel.first), mass_.from(panel.first), blocks);
    *part = outflow_of(panel, next_.data());
    if (weight != 0) add_scaled(sum_.from(panel.first), weight, mass_.from(panel.first), blocks);
  }

  int size_;
  std::vector<Panel> panels_;
  std::vector<Blocks> functions_;
  std::vector<double> parts_;  // for each panel, its part of each reading and of the outflow
  Blocks mass_;
  Blocks next_;
  Blocks sum_;
  double outflow_ = 0;
  double seconds_ = kSecondsPerStep;
  int tasks_ = 1;
};

}  // namespace

std::unique_ptr<Stepper> vector_stepper(const Window& window, double rate,
                                        const std::vector<ir::Vector>& functions) {
  return std::make_unique<VectorStepper>(window, rate, functions);
}

}  // namespace qmod::sparse
