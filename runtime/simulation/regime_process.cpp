// Runs of a model that is made of regimes.
#include <algorithm>

#include "runtime/simulation/jumps.h"
#include "runtime/simulation/level_function.h"
#include "runtime/simulation/path.h"
#include "runtime/simulation/process.h"

namespace qmod::simulation {
namespace {

constexpr int kLeastStrata = 32;  // of an integral

class RegimeProcess : public Process {
 public:
  RegimeProcess(const ir::Row& row, Place place)
      : dynamics_(std::holds_alternative<ir::Qbd>(row.model->dynamics)
                      ? qbd_dynamics(*row.model)
                      : fluid_dynamics(*row.model, row.method.step)),
        start_(*row.start),
        start_phase_(start_.phases) {
    if (start_.height) start_height_.emplace(*start_.height, place);
  }

  int add_function(const ir::Atom& atom) override {
    check(!atom.formula, "a fluid's functions are pieces");
    const std::vector<ir::Piece> level = {{.coefficients = {{0}, {1}}}};
    const LevelFunction function(atom.kind == ir::Atom::Kind::LevelQuantile ? level : atom.pieces);
    const auto [index, is_new] = index_of(function_indices_, function);
    if (is_new) functions_.push_back(function);
    return index;
  }

  // Levels have the even indices, and conditions the odd ones.
  int add_target(const Number& level) override {
    return 2 * index_of(level_indices_, level.to_double()).first;
  }

  int add_target(const ir::StateFunction& condition, Place /*place*/) override {
    check(!condition.formula, "a fluid's conditions are pieces");
    const Region region(condition.pieces);
    const auto [index, is_new] = index_of(region_indices_, region);
    if (is_new) regions_.push_back(region);
    return 2 * index + 1;
  }

  std::unique_ptr<Runner> runner() const override { return std::make_unique<PathRunner>(*this); }

  double range(int function, double time) const override {
    const double start = start_.level.to_double();
    const double height = start_.height ? kFarTail * start_.height->mean.to_double() : 0;
    const double reach = dynamics_->reach(time);
    return 2 * functions_[function].bound(std::max(dynamics_->lowest(), start - reach),
                                          std::min(dynamics_->highest(), start + height + reach));
  }

 private:
  class PathRunner : public Runner {
   public:
    explicit PathRunner(const RegimeProcess& process)
        : process_(process),
          dynamics_(*process.dynamics_),
          path_{Targets(process.rising_levels()), Conditions(process.regions_)},
          ranks_(process.level_indices_.size()) {
      int rank = 0;
      for (const auto& [level, index] : process.level_indices_) ranks_[index] = rank++;
    }

    void restart(Stream& random) override {
      double level = process_.start_.level.to_double();
      if (process_.start_height_) {
        do {
          random.count_events();
          level = dynamics_.lowest() + process_.start_height_->draw(random);
        } while (level >= dynamics_.highest());
      }
      dynamics_.restart(path_, level, process_.start_phase_.draw(random).phase);
    }

    double time() const override { return path_.time; }
    void advance(double until, Stream& random) override { dynamics_.advance(path_, until, random); }

    // Reads the functions at a uniform point of each stratum of time. That has no bias for any kind of path,
    // and with about one stratum to a jump it has little more variance than the path's own integral.
    void integrate(double until, std::span<const int> functions, std::span<double> sums,
                   Stream& random) override {
      for (double from = path_.time; from < until;) {
        random.count_events(std::ssize(functions));
        const double to = std::min(until, from + std::min(until / kLeastStrata, 1 / dynamics_.rate(path_)));
        const double point = std::min(to, from + (to - from) * random.uniform());
        while (path_.time < point) advance(point, random);
        for (std::size_t k = 0; k < functions.size(); ++k) sums[k] += (to - from) * value(functions[k]);
        from = to;
      }
    }

    double value(int function) const override {
      return process_.functions_[function](path_.level, path_.phase);
    }

    Arrival arrival(int target) const override {
      return {target % 2 == 0 ? path_.targets.time_of(ranks_[target / 2])
                              : path_.conditions.time_of(target / 2)};
    }

    double longest_step() const override { return path_.longest_step; }

   private:
    const RegimeProcess& process_;
    const Dynamics& dynamics_;
    Path path_;
    std::vector<int> ranks_;  // of each target level, among them all
  };

  std::vector<double> rising_levels() const {
    std::vector<double> levels;
    levels.reserve(level_indices_.size());
    for (const auto& [level, index] : level_indices_) levels.push_back(level);
    return levels;
  }

  std::unique_ptr<Dynamics> dynamics_;
  const ir::Start& start_;
  Choice start_phase_;
  std::optional<Sampler> start_height_;
  std::map<LevelFunction, int> function_indices_;
  std::vector<LevelFunction> functions_;
  std::map<double, int> level_indices_;
  std::map<Region, int> region_indices_;
  std::vector<Region> regions_;
};

}  // namespace

std::unique_ptr<Process> regime_process(const ir::Row& row, Place place) {
  return std::make_unique<RegimeProcess>(row, place);
}

}  // namespace qmod::simulation
