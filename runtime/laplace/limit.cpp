// Limits, and the moments and races of hitting times: the same solve at s = 2^-(2^56). The solver never
// subtracts, so so small an s costs no digits, and it is far below the rate of any event, however rare.
// A value then comes out as c s^p with a moderate c, and the sign of p says whether its limit is 0, c or
// infinite. Reducible models and load 1 need no special case.
#include <fmt/format.h>

#include "runtime/base/linalg/precision.h"
#include "runtime/base/support/random.h"
#include "runtime/laplace/direct.h"
#include "runtime/laplace/growth_sign.h"
#include "runtime/laplace/model_edits.h"
#include "runtime/laplace/question.h"
#include "runtime/laplace/tail.h"
#include "runtime/route/inputs.h"
#include "runtime/solver/solver.h"

namespace qmod::laplace {
namespace {

using Kind = ir::Atom::Kind;

constexpr std::int64_t kHalfOrder = std::int64_t{1} << 55;

// s^(halves / 2)
Number infinitesimal(int halves) { return ldexp(Number(1), -halves * kHalfOrder); }

// Twice the p of a value c s^p; large for zero.
int half_orders(const Number& value) {
  if (value.is_zero()) return std::numeric_limits<int>::max();
  std::int64_t exponent = 0;
  frexp(value, exponent);
  return static_cast<int>(std::lround(-static_cast<double>(exponent) / kHalfOrder));
}

Number limit_of(const Number& value) {
  if (!isfinite(value)) return std::nan("");
  const int orders = half_orders(value);
  return orders == 0 ? value : orders > 0 ? 0 : value > 0 ? kInfinity : -kInfinity;
}

bool is_second_moment(const Asked& one) { return one.atom->kind == Kind::HitMoment && one.atom->order == 2; }

// The power of s that turns an atom's reading into its value.
int power_of_s(const ir::Atom& atom) {
  if (atom.kind == Kind::HitMoment) return 1 - atom.order;
  if (atom.kind == Kind::HitBefore) return atom.condition ? 1 : 0;
  return 1 - integrations(atom);
}

// The polynomial that an atom reads at levels beyond all bounds, in powers of (level - origin).
std::vector<ir::Vector> polynomial_at_infinity(const ir::Atom& atom, const Number& origin = 0) {
  if (atom.kind == Kind::HitAfter || atom.kind == Kind::HitMoment) return {{1}};
  const auto last =
      std::ranges::find_if(atom.pieces, [](const ir::Piece& p) { return isinf(p.high) && p.low < p.high; });
  return last == atom.pieces.end() ? std::vector<ir::Vector>() : route::centred_coefficients(*last, origin);
}

// What the far top does with paths of zero mean drift.
enum class NullTop {
  Drains,  // slowly: see follow_escapes
  // For a mean whose excursions die out, as in a fair game: the few that last carry a finite part of it.
  // By optional stopping, that part is the top's level times the chance of getting there.
  Stops,
};

// A path gets to the top with a chance of about reach / top, and its phase and overshoot there are worth
// about reach. This many times their product covers what stopping it leaves out.
constexpr int kStoppingMargin = 4;

// An excursion's height has an exponential tail, whose scale Tail::excursion gives to within this many bits.
constexpr int kTopMarginBits = 12;
// Limits from two starts differ in earnest if they lie this many figures apart. The second has none of its
// own.
constexpr int kStartSlack = 1000;

class Limit {
 public:
  Limit(const Batch& batch, const std::vector<Asked>& asked, const ir::Model& model,
        NullTop null_top = NullTop::Drains)
      : batch_(batch),
        asked_(asked),
        model_(model),
        null_top_(null_top),
        // Time in a second stage, entered at rate s, is s E(T^2) / 2.
        stages_(std::ranges::any_of(asked, is_second_moment) ? 2 : 1),
        question_(
            {model, batch.start, targets_of(*asked.front().atom), stages_ == 1 ? Stages() : two_stages()}) {
    for (const Asked& one : asked) {
      question_.read(*one.atom, is_second_moment(one) ? ir::Vector{0, 2} : ir::Vector(stages_, 1));
    }
    if (is_infinite(question_.model())) tail_ = analyse_tail(model);
    if (tail_.is_doubtful) tail_.is_doubtful = !is_exactly_null();
    if (!tail_.escapes.empty()) follow_escapes();
  }

  std::vector<Approximation> run() const {
    solver::Problem problem = question_.problem(solver::Reach::Exact);
    if (batch_.start == nullptr) spread_start(problem, 1);
    const Interpret interpret = [this](const std::vector<ComplexNumber>& readings) {
      return values(readings);
    };
    std::vector<Approximation> answers = solve_directly(problem, infinitesimal(2), interpret);
    if (batch_.start == nullptr) {
      spread_start(problem, 2);
      require_same(answers, values(solver::real_solver(problem)(infinitesimal(2))));
    }
    if (null_top_ == NullTop::Drains && !concerns_hit(*asked_.front().atom) && !tail_.is_doubtful)
      account_for_escapes(answers);
    answers = confined(std::move(answers), batch_, asked_);
    for (Approximation& found : answers) {
      found.error += stopping_error_;
      found.rounding += stopping_error_;  // with more bits the top is higher
      if (tail_.is_doubtful) found.error = found.rounding = kInfinity;
    }
    return answers;
  }

 private:
  static Stages two_stages() {
    return {{1, 0}, Matrix<Number>(2, 2, {-infinitesimal(2), infinitesimal(2), 0, 0})};
  }

  // Whether the drifts that doubles cannot tell from zero are zero.
  bool is_exactly_null() const {
    const ExactScope exactly;
    const auto nulls = [](const Tail& tail) { return std::ranges::count_if(tail.escapes, &Escape::is_null); };
    return nulls(analyse_tail(batch_.exact_model)) == nulls(tail_);
  }

  // Puts a top so far up that only paths bound for infinity reach it, and drains them there. Their mass
  // then waits out the time 1 / s with the phases stationary, at a level beyond all bounds. With zero
  // mean drift an excursion is killed with a chance of order sqrt(s), so that is the rate of its drain.
  void follow_escapes() {
    const ir::Vector& levels = question_.model().levels;
    const Number base = levels[levels.size() - 2];
    const Number origin = ir::origin_of(model_, batch_.start);
    Number reach = std::max({tail_.excursion, abs(base - origin), base - levels.front()});
    for (const Asked& one : asked_) {
      reach = std::max(reach, isfinite(one.atom->level) ? abs(one.atom->level - base) : 0);
      for (const ir::Piece& piece : one.atom->pieces) {
        for (const Number& end : {piece.low, piece.high})
          reach = std::max(reach, isfinite(end) ? abs(end - base) : 0);
      }
    }
    const int phases = static_cast<int>(tail_.escapes.front().stationary.size());
    const auto by_class = [&](const auto& value) {
      ir::Vector result(std::max(phases, 2));  // a single entry would serve all phases
      for (const Escape& escape : tail_.escapes) {
        for (const int phase : escape.phases) result[phase] = value(escape);
      }
      return result;
    };
    // Stopping errs by reach / top, and by top times the rounding of the drift: half the bits balance them.
    const bool stops = null_top_ == NullTop::Stops;
    const int height =
        static_cast<int>(log2(reach).to_double()) + working_bits() / (stops ? 2 : 1) + kTopMarginBits;
    const Number top = [&] {
      const ExactScope exactly;
      return base + ldexp(Number(1), height);
    }();
    question_.drain_at(top, by_class([&](const Escape& escape) {
                         return escape.is_null ? infinitesimal(stops ? -1 : 1) : 1;
                       }));
    for (int i = 0; i < std::ssize(asked_); ++i) {
      const std::vector<ir::Vector> polynomial = polynomial_at_infinity(*asked_[i].atom, origin);
      for (int power = 0; power < std::ssize(polynomial); ++power) {
        const ir::Vector& weights = polynomial[power];
        const auto mean = [&](const Escape& escape) {
          Number sum;
          for (const int phase : escape.phases)
            sum += escape.stationary[phase] * weights[weights.size() == 1 ? 0 : phase];
          return sum;
        };
        const Number level = stops ? rounded(top - origin) : infinitesimal(-1);
        if (stops && power == 1) {
          const Number slope =
              abs(*std::ranges::max_element(weights, {}, [](const Number& w) { return abs(w); }));
          stopping_error_ = rounded(kStoppingMargin * slope * reach * reach / level);
        }
        question_.add_drained(i, by_class(mean),
                              pow(level, power) * infinitesimal(is_second_moment(asked_[i]) ? -4 : -2));
      }
    }
    // And the mass that escapes in each class.
    for (const Escape& escape : tail_.escapes) {
      const auto is_this = [&](const Escape& other) { return &other == &escape ? 1 : 0; };
      question_.add_drained(question_.read_pieces({}), by_class(is_this), 1);
    }
  }

  // The atoms' values, and then the two parts of each escaping class's EscapedMass.
  std::vector<Number> values(const std::vector<ComplexNumber>& readings) const {
    std::vector<Number> result;
    for (std::size_t i = 0; i < readings.size(); ++i) {
      const Number& reading = readings[i].re;
      if (i < asked_.size()) {
        result.push_back(limit_of(reading * infinitesimal(2 * power_of_s(*asked_[i].atom))));
      } else {
        result.emplace_back(half_orders(reading));
        result.push_back(reading.is_zero() ? 0 : reading / infinitesimal(half_orders(reading)));
      }
    }
    return result;
  }

  // Some mass in every phase of every boundary.
  static void spread_start(solver::Problem& problem, unsigned seed) {
    Random random(seed);
    Number total;
    for (std::size_t k = 0; k < problem.ports.size(); ++k) {
      solver::Port& port = problem.ports[k];
      port.start = ir::Vector(port.drain.empty() ? phases_at(problem.model, static_cast<int>(k)) : 0);
      for (Number& mass : port.start) total += mass = std::pow(random.uniform(), 3);
    }
    for (solver::Port& port : problem.ports) {
      for (Number& mass : port.start) mass /= total;
    }
  }

  void require_same(const std::vector<Approximation>& answers, const std::vector<Number>& others) const {
    for (std::size_t i = 0; i < asked_.size(); ++i) {
      const Number slack = kStartSlack * (answers[i].error + Number::epsilon());
      if (answers[i].value == others[i] || !(abs(answers[i].value - others[i]) > slack)) continue;
      fail("start-matters", asked_[i].atom->place,
           fmt::format("in {} this limit depends on where the model starts: some states never reach others",
                       batch_.model.name),
           "add `from level ..., phase ...` to the query");
    }
  }

  void account_for_escapes(std::vector<Approximation>& answers) const {
    const ir::Atom& first = *asked_.front().atom;
    const Number& base = batch_.model.levels[batch_.model.levels.size() - 2];
    std::vector<EscapedMass> masses;
    for (std::size_t k = asked_.size(); k < answers.size(); k += 2)
      masses.push_back({static_cast<int>(answers[k].value.to_double()), answers[k + 1].value});
    for (std::size_t i = 0; i < asked_.size(); ++i) settle_growth(*asked_[i].atom, masses, answers[i]);
    int null_classes = 0;
    for (std::size_t c = 0; c < tail_.escapes.size(); ++c) {
      const Escape& escape = tail_.escapes[c];
      const int orders = masses[c].half_orders;
      if (orders == 0) {
        batch_.diagnostics.push_back(warning(
            "unstable", first.place,
            fmt::format(
                "{} is not stable: its mean drift above level {} is {:.6g}, so the level grows without bound",
                batch_.model.name, base.to_string(), escape.drift.to_double()),
            "a stable model needs a negative mean drift there, or a finite buffer"));
      }
      if (escape.is_null && orders == 0 && ++null_classes > 1) require_no_phases();
      if (escape.is_null && orders == 1) redo_means(answers);
      // A variance is taken to be infinite where its second moment is. Here that may be wrong.
      for (std::size_t i = 0; i < asked_.size() && escape.is_rigid && orders == 0; ++i) {
        if (polynomial_at_infinity(*asked_[i].atom).size() < 3) continue;
        answers[i].error = kInfinity;
        answers[i].unsettled = true;
      }
    }
  }

  // The solve puts all escaped mass at one level, which gives a mean's order of growth but not its sign.
  void settle_growth(const ir::Atom& atom, std::span<const EscapedMass> masses, Approximation& answer) const {
    switch (growth_of(polynomial_at_infinity(atom), tail_, masses)) {
      case Growth::None:
        break;
      case Growth::Upward:
        answer = {kInfinity};
        break;
      case Growth::Downward:
        answer = {-kInfinity};
        break;
      case Growth::Cancels:
        answer = {.error = kInfinity, .unsettled = true};
        batch_.diagnostics.push_back(
            warning("undetermined-limit", atom.place,
                    "terms that grow without bound cancel in this limit, and what is left cannot be computed",
                    "ask at a large finite t"));
        break;
    }
  }

  // The drain's rate is right in its order only. That leaves open how two classes share the mass.
  void require_no_phases() const {
    for (const Asked& one : asked_) {
      const std::vector<ir::Vector> polynomial = polynomial_at_infinity(*one.atom);
      if (polynomial.size() != 1 || polynomial[0].size() == 1) continue;
      fail("undetermined-limit", one.atom->place,
           "several classes of phases have zero mean drift, and how they share the limit cannot be computed",
           "ask at a large finite t");
    }
  }

  // And it leaves open the constant of a mean, where the escaping mass is of order sqrt(s).
  void redo_means(std::vector<Approximation>& answers) const {
    for (std::size_t i = 0; i < asked_.size(); ++i) {
      if (polynomial_at_infinity(*asked_[i].atom).size() != 2 || isinf(answers[i].value) ||
          answers[i].unsettled)
        continue;
      answers[i] = Limit(batch_, {asked_[i]}, model_, NullTop::Stops).run().front();
    }
  }

  const Batch& batch_;
  const std::vector<Asked>& asked_;
  const ir::Model& model_;
  NullTop null_top_;
  int stages_;
  Question question_;
  Tail tail_;
  Number stopping_error_;
};

}  // namespace

std::vector<Approximation> answer_in_the_limit(const Batch& batch, const std::vector<Asked>& asked) {
  if (batch.start != nullptr) return Limit(batch, asked, batch.model).run();
  // The trial starts need a boundary inside the last regime too: the level may be stuck anywhere.
  ir::Model model = batch.model;
  const Number low = model.levels[model.levels.size() - 2];
  const Number inside = [&] {
    const ExactScope exactly;
    return low + std::min<Number>(1, (model.levels.back() - low) / 2);
  }();
  if (is_fluid(model) || inside == floor(inside)) split_at(model, inside);
  return Limit(batch, asked, model).run();
}

}  // namespace qmod::laplace
