#include <algorithm>

#include "runtime/simulation/path.h"
#include "runtime/simulation/state_space.h"

namespace qmod::simulation {
namespace {

class QbdSpace : public StateSpace {
 public:
  QbdSpace(const ir::Model& model, const ir::Start& start)
      : levels_(model.levels),
        qbd_(std::get<ir::Qbd>(model.dynamics)),
        start_(start),
        dynamics_(qbd_dynamics(model)) {
    for (const ir::QbdBoundary& boundary : qbd_.boundaries)
      most_phases_ = std::max(most_phases_, boundary.local->rows());
    variables_ = {{"level", levels_.front(), levels_.back()}, {"phase", 1, most_phases_}};
  }

  const std::vector<ir::Variable>& variables() const override { return variables_; }
  int level() const override { return events::kLevelOfQbd; }

  std::vector<Transition> starts() const override {
    std::vector<Transition> result;
    for (int phase = 0; phase < std::ssize(start_.phases); ++phase) {
      if (start_.phases[phase] > 0)
        result.push_back({start_.phases[phase].to_double(), {start_.level.to_double(), phase + 1.0}});
    }
    return result;
  }

  std::vector<Transition> transitions(const State& state) const override {
    const double level = state[events::kLevelOfQbd];
    const int phase = static_cast<int>(state[events::kPhaseOfQbd]) - 1;
    std::vector<Transition> result;
    const auto add_row = [&](const Matrix<Number>& rates, int change) {
      for (int to = 0; to < rates.cols(); ++to) {
        if (rates(phase, to) > 0 && (change != 0 || to != phase))
          result.push_back({rates(phase, to).to_double(), {level + change, to + 1.0}});
      }
    };
    const std::size_t k = last_boundary_up_to(level);
    if (level > levels_.front()) add_row(*qbd_.regimes[last_boundary_up_to(level - 1)].down, -1);
    add_row(level == levels_[k] ? *qbd_.boundaries[k].local : *qbd_.regimes[k].local, 0);
    if (level < levels_.back()) add_row(*qbd_.regimes[k].up, 1);
    return result;
  }

  int cost() const override { return most_phases_; }

  bool has_bounded_rates() const override { return true; }

  events::Box reach(double time) const override {
    events::Box box = events::box_of(variables_);
    Range& level = box[events::kLevelOfQbd];
    const double distance = std::ceil(dynamics_->reach(time));
    level = {std::max(level.low, start_.level - distance), std::min(level.high, start_.level + distance)};
    return box;
  }

 private:
  std::size_t last_boundary_up_to(double level) const {
    return std::upper_bound(levels_.begin(), levels_.end(), Number(level)) - levels_.begin() - 1;
  }

  const ir::Vector& levels_;
  const ir::Qbd& qbd_;
  const ir::Start& start_;
  std::unique_ptr<Dynamics> dynamics_;
  int most_phases_ = 1;
  std::vector<ir::Variable> variables_;
};

}  // namespace

std::unique_ptr<StateSpace> qbd_space(const ir::Model& model, const ir::Start& start) {
  return std::make_unique<QbdSpace>(model, start);
}

}  // namespace qmod::simulation
