// Every kind of atom of a discrete model, from the list of its states.
#include <map>
#include <numeric>

#include "runtime/base/events/formulas.h"
#include "tests/audit/references/generator.h"
#include "tests/audit/references/references.h"
#include "tests/audit/references/state_list.h"

namespace qmod::audit {
namespace {

using Kind = ir::Atom::Kind;

// This s stands for 0. A time that grows as 1 / s, and so passes kEndless, is infinite.
constexpr double kTinyS = 1e-200;
constexpr double kEndless = 1e120;
// The roundings that one state or one step adds to a mass, at most.
constexpr double kRoundings = 4;
// Two more states come first. They take the paths that have met the atom's target, and its rival.
constexpr int kWon = 0;
constexpr int kLost = 1;
constexpr int kEnds = 2;

template <class Real>
Real real_of(const Number& x) {
  if constexpr (std::is_same_v<Real, Number>) {
    return x;
  } else {
    return Real(x.to_double()) + Real((x - x.to_double()).to_double());
  }
}

Number number_of(const Number& x) { return x; }

Number number_of(long double x) {
  int exponent = 0;
  const long double fraction = std::frexp(x, &exponent);
  const auto leading = static_cast<double>(fraction);
  return ldexp(Number(leading) + static_cast<double>(fraction - leading), exponent);
}

// A set of states. A level counts only when it is entered from outside; a condition also at the start.
struct Target {
  ir::Vector holds;
  bool counts_at_start = false;

  Target() = default;
  Target(const StateList& list, const Number& level, const std::optional<ir::StateFunction>& condition)
      : counts_at_start(condition.has_value()) {
    holds = list.values(condition
                            ? events::formula_of(*condition)
                            : events::apply(ir::Term::Kind::Equal, {events::variable(list.level.value_or(0)),
                                                                    events::constant(level)}));
  }
  bool has(int state) const { return !holds.empty() && !holds[state].is_zero(); }
  bool is_met_at_start(int state) const { return counts_at_start && has(state); }
  bool is_met_by(const Chain::Move& move) const { return has(move.to) && !has(move.from); }
  friend bool operator==(const Target&, const Target&) = default;
};

// The chain, stopped at a target and a rival. Either may be empty.
template <class Real>
class Stopped {
 public:
  using Masses = std::vector<Real>;

  Stopped(const StateList& list, const Target& target, const Target& rival)
      : size_(static_cast<int>(list.states.size()) + kEnds),
        start_(size_),
        rates_(rates_of(list, target, rival)),
        exponential_(size_, rates_) {
    for (int i = 0; i < size_ - kEnds; ++i) {
      start_[rival.is_met_at_start(i)    ? kLost
             : target.is_met_at_start(i) ? kWon
                                         : i + kEnds] += real_of<Real>(list.start[i]);
    }
  }

  // Of each mass at this time.
  Number relative_error(const ir::Time& time) const {
    const bool is_stepped = !time.random && isfinite(time.value);
    const Real steps = is_stepped ? exponential_.steps(real_of<Real>(time.value)) : Real(0);
    return number_of(kRoundings * unit_roundoff<Real>() * (steps + size_ + 100));
  }

  const Course<Real>& course(const ir::Time& time) {
    const auto key = std::pair(time.value, time.random.get());
    if (!courses_.contains(key)) {
      courses_[key] = time.random         ? at_random_time(*time.random)
                      : isinf(time.value) ? in_the_limit()
                                          : exponential_(start_, real_of<Real>(time.value));
    }
    return courses_[key];
  }

  // The mean of T^2 is twice the mass of v (s I - Q)^-2 that has not stopped.
  Masses second_moments() {
    Masses masses = Resolvent<Real>(size_, rates_, kTinyS)(course({kInfinity}).spent);
    for (Real& mass : masses) mass *= 2;
    return masses;
  }

  ir::Vector rates_of_winning() const {
    ir::Vector result(size_);
    for (const Rate<Real>& rate : rates_) {
      if (rate.to == kWon) result[rate.from] += number_of(rate.rate);
    }
    return result;
  }

  // By bisection, which moves on from the law at the bracket's lower end.
  Estimate hit_quantile(const Number& probability) {
    constexpr int kHalvings = 56;
    const Real p = real_of<Real>(probability);
    if (start_[kWon] >= p) return {0, 0};
    const Real ever = course({kInfinity}).law[kWon];
    if (abs(number_of(ever) - probability) < kTie) return unknown();
    if (ever < p) return {kInfinity, 0};
    Masses law = start_;
    Real low = 0;
    Real width = 1 / exponential_.steps(1);
    const auto moves_on = [&] {
      Masses later = exponential_(law, width).law;
      if (later[kWon] >= p) return false;
      law = std::move(later);
      low += width;
      return true;
    };
    while (moves_on()) width *= 2;
    for (int k = 0; k < kHalvings; ++k) {
      width /= 2;
      moves_on();
    }
    Number density;
    const ir::Vector rates = rates_of_winning();
    for (int i = 0; i < size_; ++i) density += number_of(law[i]) * rates[i];
    return {number_of(low), number_of(width) + kHalvings * relative_error({number_of(low)}) / density};
  }

  // A distribution function this near to p may or may not count as reaching it.
  static constexpr double kTie = 1e-12;

 private:
  static std::vector<Rate<Real>> rates_of(const StateList& list, const Target& target, const Target& rival) {
    std::vector<Rate<Real>> rates;
    for (const Chain::Move& move : list.moves) {
      if (target.is_met_at_start(move.from) || rival.is_met_at_start(move.from)) continue;
      const int to = rival.is_met_by(move) ? kLost : target.is_met_by(move) ? kWon : move.to + kEnds;
      rates.push_back({move.from + kEnds, to, real_of<Real>(move.rate)});
    }
    return rates;
  }

  static void add(Masses& sum, const Real& factor, const Masses& masses) {
    for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * masses[i];
  }

  Course<Real> in_the_limit() const {
    Course<Real> course{Masses(size_), Resolvent<Real>(size_, rates_, kTinyS)(start_)};
    add(course.law, kTinyS, course.spent);
    return course;
  }

  // The stages of the time are passed in order: it is Erlang, or its matrix is upper triangular.
  Course<Real> at_random_time(const ir::Distribution& law) const {
    const bool is_erlang = law.kind == ir::Distribution::Kind::Erlang;
    const int stages = is_erlang ? law.order : law.matrix.rows();
    const auto rate = [&](int i, int j) {
      return real_of<Real>(is_erlang ? ((j == i + 1) - (j == i)) * law.order / law.mean : law.matrix(i, j));
    };
    Course<Real> course{Masses(size_), Masses(size_)};
    std::vector<Masses> in_stage;
    for (int j = 0; j < stages; ++j) {
      Masses entering(size_);
      add(entering, is_erlang ? Real(j == 0 ? 1 : 0) : real_of<Real>(law.alpha[j]), start_);
      for (int i = 0; i < j; ++i) add(entering, rate(i, j), in_stage[i]);
      in_stage.push_back(Resolvent<Real>(size_, rates_, -rate(j, j))(entering));
      Real exit = 0;
      for (int k = j; k < stages; ++k) exit -= rate(j, k);
      add(course.law, exit, in_stage[j]);
      add(course.spent, 1, in_stage[j]);
    }
    return course;
  }

  int size_;
  Masses start_;
  std::vector<Rate<Real>> rates_;
  Exponential<Real> exponential_;
  std::map<std::pair<Number, const ir::Distribution*>, Course<Real>> courses_;
};

// The atoms of rows that share one model and start.
template <class Real>
class Atoms {
 public:
  Atoms(const ir::Row& row, const std::vector<long>& tops) : list_(row, tops) {}

  Estimate value(const ir::Atom& atom) try {
    Stopped<Real>& chain = stopped_for(atom);
    const auto at = [&](const ir::Time& time, const ir::Vector& values) {
      const Course<Real>& course = chain.course(time);
      return sum(atom.integrated ? course.spent : course.law, values, chain.relative_error(time));
    };
    const ir::Time never = {kInfinity};
    switch (atom.kind) {
      case Kind::Expectation:
        return at(atom.time, values_of(atom));
      case Kind::LevelQuantile:
        return quantile(chain.course(atom.time).law, values_of(atom), atom.probability);
      case Kind::HitBy:
        return at(atom.time, indicator(1, 0));
      case Kind::HitAfter:
        return at(atom.time, indicator(0, 1));
      case Kind::HitDensity:
        return at(atom.time, chain.rates_of_winning());
      case Kind::HitBefore:
        return at(never, indicator(1, 0));
      case Kind::HitMoment:
        return sum(atom.order == 1 ? chain.course(never).spent : chain.second_moments(), indicator(0, 1),
                   2 * chain.relative_error(never));
      case Kind::HitQuantile:
        return chain.hit_quantile(atom.probability);
      case Kind::LevelDensity:
        return unknown();
    }
    unreachable();
  } catch (const TooCostly&) {
    return unknown();
  }

 private:
  struct Known {
    Target target;
    Target rival;
    Stopped<Real> chain;
  };

  Stopped<Real>& stopped_for(const ir::Atom& atom) {
    const Target target = atom.concerns_level() ? Target() : Target(list_, atom.level, atom.condition);
    const Target rival =
        atom.kind == Kind::HitBefore ? Target(list_, atom.rival, atom.rival_condition) : Target();
    for (Known& known : known_) {
      if (known.target == target && known.rival == rival) return known.chain;
    }
    known_.push_back({target, rival, Stopped<Real>(list_, target, rival)});
    return known_.back().chain;
  }

  ir::Vector indicator(int if_won, int otherwise) const {
    ir::Vector values(list_.states.size() + kEnds, otherwise);
    values[kWon] = if_won;
    return values;
  }

  // A variance is taken about 0.
  ir::Vector values_of(const ir::Atom& atom) const {
    const bool is_level = atom.kind == Kind::LevelQuantile && !atom.formula;
    ir::Vector values =
        list_.values(is_level ? events::variable(list_.level.value_or(0))
                              : events::formula_of(ir::StateFunction{atom.pieces, atom.formula}));
    if (atom.centred_power == 2) {
      for (Number& value : values) value *= value;
    }
    values.insert(values.begin(), kEnds, 0);
    return values;
  }

  // Poisson weights below the square of the unit are left out, and so is what s itself takes.
  static Estimate sum(const std::vector<Real>& masses, const ir::Vector& values,
                      const Number& relative_error) {
    Number total;
    Number size;
    for (std::size_t i = 0; i < masses.size(); ++i) {
      if (masses[i] == 0) continue;
      const Number term = number_of(masses[i]) * values[i];
      total += term;
      size += abs(term);
    }
    if (size > kEndless)
      return abs(total) > relative_error * size ? Estimate{total * kInfinity, 0} : unknown();
    return {total, relative_error * (size + number_of(unit_roundoff<Real>()))};
  }

  static Estimate quantile(const std::vector<Real>& masses, const ir::Vector& values, const Number& p) {
    std::map<Number, Number> law;
    for (std::size_t i = kEnds; i < masses.size(); ++i) law[values[i]] += number_of(masses[i]);
    Number below;
    for (const auto& [value, mass] : law) {
      below += mass;
      if (abs(below - p) < Stopped<Real>::kTie) break;
      if (below > p) return {value, value == floor(value) ? 0 : kRoundings * Number::epsilon() * abs(value)};
    }
    return unknown();
  }

  StateList list_;
  std::vector<Known> known_;
};

}  // namespace

Reference by_all_states() {
  return [](const Question& question) {
    // 1e30 steps would still leave 45 digits.
    constexpr int kBits = 256;
    const ir::Query query = compile(question, kBits);
    const PrecisionScope precision(kBits);
    Atoms<Number> atoms(query.rows.front(), {});
    return from_atoms(query, [&](const ir::Row& /*row*/, const ir::Atom& atom) { return atoms.value(atom); });
  };
}

Reference by_cut_states(const std::vector<long>& tops) {
  return [tops](const Question& question) {
    constexpr int kBits = 128;
    const ir::Query query = compile(question, kBits);
    const PrecisionScope precision(kBits);
    Atoms<long double> atoms(query.rows.front(), tops);
    std::vector<long> lower = tops;
    for (long& top : lower) top -= top / 5;
    std::optional<Atoms<long double>> fewer;
    if (!tops.empty()) fewer.emplace(query.rows.front(), lower);
    return from_atoms(query, [&](const ir::Row& /*row*/, const ir::Atom& atom) -> Estimate {
      Estimate found = atoms.value(atom);
      if (!fewer || isinf(found.error)) return found;
      // Only where the two cuts are close does their difference say how far the higher one is from the truth.
      constexpr double kSettled = 1e-7;
      const Estimate rough = fewer->value(atom);
      const Number change = found.value == rough.value ? 0 : abs(found.value - rough.value);
      if (isinf(change) || change > kSettled * std::max<Number>(1, abs(found.value))) return unknown();
      return {found.value, found.error + change};
    });
  };
}

}  // namespace qmod::audit
