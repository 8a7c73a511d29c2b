// Atoms of a QBD from its law at each time, which uniformization carries from one time to the next.
#include <map>

#include "tests/audit/chain.h"
#include "tests/audit/references/references.h"

namespace qmod::audit {
namespace {

// Uniformization adds only positive terms, so each mass has a small relative error. Up to 1e5 steps make as
// many roundings, but most of their effect is common to all states, and normalising removes that.
constexpr auto kRelativeError = static_cast<double>(1.5e4 * std::numeric_limits<long double>::epsilon());
// The Poisson weights that are left out, beyond nine standard deviations, sum to less than this.
constexpr double kLostMass = 1e-18;
// Sums over the states are made in this many bits, so that they add no error.
constexpr int kBits = 128;

// A chain, and its law at the latest time asked for.
class Evolution {
 public:
  Evolution(Chain chain, const ir::Start& start)
      : chain_(std::move(chain)), law_(chain_.start_vector(start)) {}

  const Chain& chain() const { return chain_; }

  Estimate expectation(const ir::Vector& values, const Number& time) {
    check(time >= time_, "the times of a uniformized question rise");
    if (time > time_) {
      law_ = uniformize_finely(chain_, law_, time - time_);
      time_ = time;
    }
    Number sum;
    double size = 0;
    double largest = 0;
    for (std::size_t i = 0; i < law_.size(); ++i) {
      if (values[i].is_zero()) continue;
      sum += law_[i] * values[i];
      size += law_[i].to_double() * std::abs(values[i].to_double());
      largest = std::max(largest, std::abs(values[i].to_double()));
    }
    return {sum, kRelativeError * size + kLostMass * largest};
  }

 private:
  Chain chain_;
  ir::Vector law_;
  Number time_;
};

Chain stopped_at(Chain chain, const Number& level) {
  std::erase_if(chain.moves, [&](const Chain::Move& move) { return chain.states[move.from].level == level; });
  return chain;
}

ir::Vector indicator(const Chain& chain, const Number& level) {
  ir::Vector values;
  for (const Chain::State& state : chain.states) values.emplace_back(state.level == level ? 1 : 0);
  return values;
}

}  // namespace

Reference by_uniformization(long lowest, long highest) {
  return [=](const Question& question) {
    const ir::Query query = compile(question, kBits);
    const PrecisionScope precision(kBits);
    const ir::Start& start = *query.rows.front().start;
    Evolution free(Chain(*query.rows.front().model, lowest, highest), start);
    std::map<double, Evolution> stopped;
    return from_atoms(query, [&](const ir::Row& /*row*/, const ir::Atom& atom) {
      const Number& time = atom.time.value;
      if (atom.integrated || atom.time.random) return unknown();
      if (atom.kind == ir::Atom::Kind::Expectation) return free.expectation(free.chain().values(atom), time);
      if (atom.kind != ir::Atom::Kind::HitBy || atom.level == start.level) return unknown();
      const double level = atom.level.to_double();
      if (!stopped.contains(level)) stopped.try_emplace(level, stopped_at(free.chain(), level), start);
      return stopped.at(level).expectation(indicator(free.chain(), level), time);
    });
  };
}

}  // namespace qmod::audit
