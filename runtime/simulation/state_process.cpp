// Turns the atoms of a discrete model into formulas for its runs to watch.
#include <fmt/format.h>

#include "runtime/base/events/formula_index.h"
#include "runtime/simulation/explosion.h"
#include "runtime/simulation/process.h"
#include "runtime/simulation/state_runner.h"

namespace qmod::simulation {
namespace {

class StateProcess : public Process {
 public:
  StateProcess(const ir::Row& row, Place place) : watchlist_{.place = place} {
    const ir::Chain* chain = ir::chain_of(*row.model);
    space_ = chain != nullptr ? chain_space(*chain, *row.start) : qbd_space(*row.model, *row.start);
  }

  int add_function(const ir::Atom& atom) override {
    // The question of a hit may end every run long before an explosion. That of a state cannot.
    if (atom.time.value > 0 && !std::exchange(has_searched_, true)) refuse_explosion();
    const bool is_level = !atom.formula && atom.kind == ir::Atom::Kind::LevelQuantile;
    const ir::Formula formula = is_level ? events::variable(space_->level())
                                         : events::formula_of(ir::StateFunction{atom.pieces, atom.formula});
    return add({formula, atom.place}, function_indices_, watchlist_.functions);
  }

  int add_target(const Number& level) override {
    const ir::Formula is_there =
        events::apply(ir::Term::Kind::Equal, {events::variable(space_->level()), events::constant(level)});
    return add({.formula = is_there, .is_return = true}, target_indices_, watchlist_.targets);
  }

  int add_target(const ir::StateFunction& condition, Place place) override {
    return add({events::formula_of(condition), place}, target_indices_, watchlist_.targets);
  }

  std::unique_ptr<Runner> runner() const override { return state_runner(*space_, watchlist_); }

  double range(int function, double time) const override {
    const Range values = events::bounds(watchlist_.functions[function].formula, space_->reach(time));
    const double width = (values.high - values.low).to_double();
    return std::isnan(width) ? kInfinity : width;
  }

 private:
  using Indices = std::map<std::pair<int, bool>, int>;

  void refuse_explosion() const {
    if (const std::optional<State> state = find_runaway(*space_))
      fail_by_explosion(watchlist_.place,
                        fmt::format("from {} its events come ever faster", space_->text(*state)));
  }

  int add(const Watched& watched, Indices& indices, std::vector<Watched>& list) {
    const auto [index, is_new] = index_of(indices, {formulas_.number_of(watched.formula), watched.is_return});
    if (is_new) list.push_back(watched);
    return index;
  }

  std::unique_ptr<StateSpace> space_;
  events::FormulaIndex formulas_;
  Indices function_indices_;
  Indices target_indices_;
  Watchlist watchlist_;
  bool has_searched_ = false;
};

}  // namespace

std::unique_ptr<Process> state_process(const ir::Row& row, Place place) {
  return std::make_unique<StateProcess>(row, place);
}

}  // namespace qmod::simulation
