// The law of a hitting time. The targets absorb, and the flow into them is its density.
#include <map>

#include "runtime/sparse/answers.h"
#include "runtime/sparse/pacing.h"

namespace qmod::sparse {
namespace {

using Kind = ir::Atom::Kind;

constexpr double kSecondsOfHope = 5;
// A search for a quantile first goes as far as this many mean stays in the start, and then doubles the time.
constexpr double kFirstStays = 64;

// Two functions are watched, and the evolution adds the third.
enum Series { kDensity, kSurvival, kArrived };

Series series_of(const ir::Atom& atom) {
  return atom.kind == Kind::HitDensity ? kDensity : atom.kind == Kind::HitAfter ? kSurvival : kArrived;
}

// The times before which the quantile surely is not, and by which it surely is.
struct Search {
  int atom = 0;
  std::optional<Number> earliest;
  std::optional<Number> latest;
};

class Pass {
 public:
  Pass(const Batch& batch, const std::vector<Asked>& asked, StateSpace& space, double missing)
      : batch_(batch), asked_(asked), space_(space), missing_(missing), answers_(asked.size()) {
    for (int i = 0; i < std::ssize(asked); ++i) {
      if (asked[i].atom->kind == Kind::HitQuantile) {
        searches_.push_back({i});
      } else {
        pending_.emplace(asked[i].atom->time.value, i);
      }
    }
  }

  std::vector<Approximation> run() {
    const Law start = start_of(batch_, space_);
    const Watched inflow = [this](std::span<const int> states) {
      ir::Vector rates;
      rates.reserve(states.size());
      for (const int state : states) rates.push_back(space_.rate_to(state, Fate::Won));
      return rates;
    };
    const Watched one = [](std::span<const int> states) { return ir::Vector(states.size(), 1); };
    const double horizon = searches_.empty() ? pending_.rbegin()->first.to_double() : kInfinity;
    Evolution evolution(space_, start, {{inflow, one}, missing_, horizon});
    if (const auto& random = asked_.front().atom->time.random) {
      evolution.advance(*random, batch_.progress);
      take(evolution);
    } else {
      if (batch_.progress && searches_.empty())
        evolution.report_to([&](double at) { batch_.progress(at / horizon); });
      run_to_the_end(evolution);
    }
    return std::move(answers_);
  }

 private:
  void run_to_the_end(Evolution& evolution) {
    const Pacing pacing(space_.budget(), kSecondsOfHope);
    double fastest = std::numeric_limits<double>::min();
    for (const int state : evolution.law().states) fastest = std::max(fastest, space_.exit_rate(state));
    Number until = std::min(kFirstStays / fastest, 1e100);
    Number last_density;
    for (bool is_first = true;; is_first = false) {
      evolution.advance(pending_.empty() ? until : pending_.rbegin()->first);
      take(evolution);
      if (survival_ <= missing_) finish(evolution);
      if (is_first && !searches_.empty()) end_hopeless_searches();
      if (pending_.empty() && searches_.empty()) return;
      const double now = evolution.now().to_double();
      if (!pending_.empty()) {
        pacing.check(evolution, pending_.rbegin()->first.to_double() - now);
        continue;
      }
      // At the present density. Early on there may be next to none, so it is believed only once it is steady.
      constexpr double kSteady = 1.1;
      constexpr double kMostAhead = 1e12;
      const bool is_steady = density_ <= kSteady * std::exchange(last_density, density_);
      const Number lacking = asked_[searches_.back().atom].atom->probability - arrived_;
      const double ahead = density_.is_zero() ? kInfinity : (lacking / density_).to_double() / now;
      const double time_left =
          now * (is_steady && !density_.is_zero() ? std::clamp(ahead, 1.0, kMostAhead) : 1);
      pacing.check(evolution, time_left);
      // A leap that goes too far costs hardly more.
      constexpr double kOvershoot = 100;
      until = now + (evolution.would_leap(time_left) ? kOvershoot * time_left : now);
      if (!isfinite(until)) finish(evolution);
      if (searches_.empty()) return;
    }
  }

  void take(const Evolution& evolution) {
    const Number& now = evolution.now();
    doubt_ = {evolution.missing(), evolution.rounding() + (kValueRoundings + std::sqrt(space_.size())) *
                                                              Number::epsilon().to_double()};
    for (const int state : evolution.law().states) fastest_ = std::max(fastest_, space_.exit_rate(state));
    fastest_ = std::max(fastest_, evolution.rate());
    const bool is_random = asked_.front().atom->time.random != nullptr;
    for (; !pending_.empty() && (is_random || pending_.begin()->first <= now);
         pending_.erase(pending_.begin())) {
      const auto& [time, i] = *pending_.begin();
      const ir::Atom& atom = *asked_[i].atom;
      Number value = atom.integrated ? evolution.integral(series_of(atom), time)
                                     : evolution.value(series_of(atom), time);
      if (atom.time.is_just_before && time.is_zero() && !atom.integrated)
        value = atom.kind == Kind::HitAfter ? 1 : 0;
      answer(i, value, is_random ? 2 * now : time);
    }
    density_ = evolution.value(kDensity, now);
    survival_ = evolution.value(kSurvival, now);
    arrived_ = evolution.value(kArrived, now);
    std::erase_if(searches_, [&](Search& search) { return narrow(search, evolution); });
  }

  void answer(int i, const Number& value, const Number& time) {
    // The missing mass may be in states that are faster than those in use.
    constexpr double kFasterOutside = 10;
    const ir::Atom& atom = *asked_[i].atom;
    const Number size = atom.integrated ? time : atom.is_density() ? kFasterOutside * fastest_ : 1;
    answers_[i] = approximation_of({value, abs(value) * doubt_.rounding}, doubt_.missing * size.to_double());
  }

  // Next to no mass is left, so nothing changes any more.
  void finish(const Evolution& evolution) {
    doubt_.missing += survival_.to_double();
    for (const auto& [time, i] : std::exchange(pending_, {})) {
      const ir::Atom& atom = *asked_[i].atom;
      const Number value = series_of(atom) == kArrived ? arrived_ : Number();
      answer(i,
             atom.integrated
                 ? evolution.integral(series_of(atom), evolution.now()) + value * (time - evolution.now())
                 : value,
             time);
    }
    for (const Search& search : std::exchange(searches_, {}))
      answers_[search.atom] = {search.earliest.value_or(evolution.now()), kInfinity, kInfinity};
  }

  // Returns whether the search has ended.
  bool narrow(Search& search, const Evolution& evolution) {
    const Asked& asked = asked_[search.atom];
    const Number& p = asked.atom->probability;
    const bool from_top = p > 0.5;
    const Number margin = doubt_.missing + std::min(p, 1 - p) * doubt_.rounding + Number::epsilon() * p;
    const auto time_of_passing = [&](const Number& shift) -> std::optional<Number> {
      const auto has_passed = [&](const Number& time) {
        const Number value = evolution.value(from_top ? kSurvival : kArrived, time);
        return (from_top ? (1 - p) - value : value - p) >= shift;
      };
      Number low = evolution.begin();
      Number high = evolution.now();
      if (!has_passed(high)) return std::nullopt;
      if (has_passed(low)) return low;
      constexpr double kFiner = 1e-3;  // than the tolerance
      const Number width = std::max<Number>(kFiner * asked.tolerance, 4 * Number::epsilon());
      while (high - low > width * high) {
        const Number middle = (low + high) / 2;
        if (middle == low) break;
        (has_passed(middle) ? high : low) = middle;
      }
      return shift < 0 ? low : high;
    };
    if (!search.earliest) search.earliest = time_of_passing(-margin);
    if (search.earliest) search.latest = time_of_passing(margin);
    if (!search.earliest || !search.latest) return false;
    const Number error = (*search.latest - *search.earliest) / 2;
    answers_[search.atom] = {*search.earliest + error, error, error * (1 - doubt_.missing / margin)};
    return true;
  }

  // A quantile is infinite if the target is less likely than that ever to be reached.
  void end_hopeless_searches() {
    const ir::Atom ever = {
        .kind = Kind::HitBy, .place = asked_[searches_.front().atom].atom->place, .time = {kInfinity}};
    Approximation chance;
    try {
      const Budget::Cap cap(space_.budget(), kShareOfHope * space_.budget().affordable(kSecondsOfHope));
      StateSpace space(space_.dynamics(), space_.budget(), space_.ends(), space_.pinned());
      chance = answer_final_hits(batch_, {{&ever, asked_[searches_.front().atom].tolerance}}, space).front();
    } catch (const Failure&) {
      return;  // the search goes on without knowing
    }
    std::erase_if(searches_, [&](const Search& search) {
      const Number& p = asked_[search.atom].atom->probability;
      const bool is_never = chance.value + chance.error < p;
      if (!is_never && (chance.unsettled || chance.value - chance.error > p)) return false;
      answers_[search.atom] = {kInfinity, is_never ? 0 : kInfinity, 0, true};
      return true;
    });
  }

  const Batch& batch_;
  const std::vector<Asked>& asked_;
  StateSpace& space_;
  double missing_;
  std::multimap<Number, int> pending_;  // atoms by their times
  std::vector<Search> searches_;
  std::vector<Approximation> answers_;
  // At the end of the last stretch.
  Number density_;
  Number survival_;
  Number arrived_;

  Doubt doubt_;
  double fastest_ = 0;
};

}  // namespace

std::vector<Approximation> answer_hits_in_time(const Batch& batch, const std::vector<Asked>& asked,
                                               StateSpace& space) {
  constexpr double kRetryMargin = 100;
  double missing = 1;
  for (const Asked& one : asked) missing = std::min(missing, first_missing(one));
  for (bool is_last = false;; is_last = true) {
    std::vector<Approximation> answers = Pass(batch, asked, space, missing).run();
    double excess = 0;
    for (std::size_t i = 0; i < asked.size(); ++i) {
      const Approximation& found = answers[i];
      if (isfinite(found.error))
        excess = std::max(
            excess, 2 * (found.error - found.rounding).to_double() / allowed_error(asked[i], found.value));
    }
    if (excess <= 1 || is_last) return answers;
    missing = std::max(missing / (kRetryMargin * excess), kLeastMissing);
  }
}

}  // namespace qmod::sparse
