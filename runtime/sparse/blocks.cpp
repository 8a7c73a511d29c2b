#include "runtime/sparse/blocks.h"

#include <unordered_map>

#include "runtime/sparse/components.h"
#include "runtime/sparse/elimination.h"

namespace qmod::sparse {
namespace {

// No component may hold more than this share of the states, and there must be enough of those to gain from
// it.
constexpr double kLargestShare = 0.1;
constexpr int kFewestStates = 1000;

class Blocks final : public Passage {
 public:
  Blocks(Generator generator, Components components, Budget& budget)
      : generator_(std::move(generator)), components_(std::move(components)), exits_(generator_.endings) {
    std::vector<int> places(generator_.size());
    for (int c = 0; c < components_.count(); ++c) {
      const std::span<const int> members = components_.members(c);
      for (int k = 0; k < std::ssize(members); ++k) {
        places[members[k]] = k;
        leaving(members[k], [&](int /*target*/, const Number& rate) { exits_[members[k]] += rate; });
      }
      if (members.size() == 1) continue;
      Generator own;
      for (const int state : members) {
        for (int k = generator_.starts[state]; k < generator_.starts[state + 1]; ++k) {
          if (components_.of[generator_.targets[k]] != c) continue;
          own.targets.push_back(places[generator_.targets[k]]);
          own.rates.push_back(generator_.rates[k]);
        }
        own.end_row(exits_[state]);
      }
      passages_[c] = eliminate(own, EliminationPlan(own), budget);
    }
    durations_ = Blocks::reward(ir::Vector(generator_.size(), 1));
  }

  ir::Vector occupation(const ir::Vector& start) override {
    ir::Vector x = start;
    for (int c = components_.count(); c-- > 0;) {
      solve_in(c, x, &Passage::occupation);
      for (const int state : components_.members(c))
        leaving(state, [&](int target, const Number& rate) { x[target] += x[state] * rate; });
    }
    return x;
  }

  ir::Vector reward(const ir::Vector& rates) override {
    ir::Vector y = rates;
    for (int c = 0; c < components_.count(); ++c) {
      for (const int state : components_.members(c))
        leaving(state, [&](int target, const Number& rate) { y[state] += rate * y[target]; });
      solve_in(c, y, &Passage::reward);
    }
    return y;
  }

 private:
  // The moves to other components.
  template <class Visit>
  void leaving(int state, Visit visit) const {
    for (int k = generator_.starts[state]; k < generator_.starts[state + 1]; ++k) {
      const int target = generator_.targets[k];
      if (components_.of[target] != components_.of[state]) visit(target, generator_.rates[k]);
    }
  }

  void solve_in(int component, ir::Vector& values, ir::Vector (Passage::*solve)(const ir::Vector&)) {
    const std::span<const int> members = components_.members(component);
    if (members.size() == 1) {
      values[members[0]] /= exits_[members[0]];
      return;
    }
    ir::Vector own;
    own.reserve(members.size());
    for (const int state : members) own.push_back(values[state]);
    own = (*passages_.at(component).*solve)(own);
    for (std::size_t k = 0; k < members.size(); ++k) values[members[k]] = std::move(own[k]);
  }

  Generator generator_;
  Components components_;
  ir::Vector exits_;  // from each state's component
  std::unordered_map<int, std::unique_ptr<Passage>> passages_;
};

}  // namespace

std::unique_ptr<Passage> solve_by_components(const Generator& generator, Budget& budget) {
  if (generator.size() < kFewestStates) return nullptr;
  Components components = components_of(generator);
  if (components.members(components.largest()).size() > kLargestShare * generator.size()) return nullptr;
  auto blocks = std::make_unique<Blocks>(generator, std::move(components), budget);
  return working_bits() > kDoubleBits || is_safe_in_doubles(generator, *blocks) ? std::move(blocks) : nullptr;
}

}  // namespace qmod::sparse
