#include "runtime/sparse/settlement.h"

#include <fmt/format.h>

#include <numeric>

#include "runtime/base/events/moves.h"
#include "runtime/sparse/outskirts.h"

namespace qmod::sparse {
namespace {

constexpr double kFirstStates = 400;
// A space is listed in full if its variables' ranges allow no more states than this, which takes about a
// second.
constexpr double kMostListedStates = 3e6;
// Up to this size, solving a complete space whole is as quick as several windows.
constexpr double kSmallSpace = 3000;
// Before the drift is taken to decide, this many states are listed, in case they are all.
constexpr double kStatesBeforeJudging = 2e4;
// The estimate of the return time is this many times the longest time inside the window. It covers tails that
// fall as a power, down to 0.05 above the power at which a sum diverges.
constexpr double kReturnMargin = 20;
// A bound on the return time above this asks for leaks that underflow.
constexpr double kLongestUsefulBound = 1e240;
constexpr double kMostWindowStates = 4e6;
// A home with less than this share of the busiest state's moves makes return times needlessly long.
constexpr double kPoorHome = 1e-3;
// And one with this share is as good as any.
constexpr double kFairHome = 0.2;

// An iteration cannot tell a smaller chance from zero.
constexpr double kLeastIteratedChance = 1e-5;

// A cycle that leaks more often than this says nothing yet of the time that a leak costs.
constexpr double kLargeLeak = 1e-3;
// One that leaks this often says nothing of where the mass is either, but the way from the start still does.
constexpr double kUselessLeak = 0.5;

}  // namespace

Settlement::Settlement(const Batch& batch, StateSpace& space, bool needs_time)
    : batch_(batch), space_(space), needs_time_(needs_time), start_(start_of(batch, space)), window_(space) {
  window_.add(start_.states);
  window_.grow(window_.even_outflows(), {.most = kFirstStates});
  const bool is_listable = space.volume() <= kMostListedStates * room_share();
  space.explore(is_listable && needs_time ? kInfinity : is_listable ? kSmallSpace : 0);
  if (space.is_complete() && space.size() <= kSmallSpace) window_.add_all();
}

double excess_for_digits(double error, const Number& probability) {
  constexpr double kSevenDigits = 1e-7;
  constexpr double kMostExcess = 1e20;  // for a probability that has not shown itself yet
  return error == 0 ? 0 : std::min(error / (kSevenDigits * probability.to_double()), kMostExcess);
}

bool Settlement::can_spare_digits() const {
  constexpr double kMostQuickStates = 1e4;
  return working_bits() == kDoubleBits && window_.size() < kMostQuickStates &&
         !outcome_->passage->is_iterative();
}

void Settlement::forbid_iteration() {
  must_solve_again_ = must_solve_again_ || outcome_->passage->is_iterative();
  solving_ = Solving::Elimination;
}

std::vector<Class> Settlement::find_classes() {
  if (space_.is_complete()) {
    if (!all_classes_) all_classes_ = closed_classes(space_);
    const auto is_inside = [this](int state) { return window_.contains(state); };
    for (const Class& one : *all_classes_) {
      if (std::ranges::none_of(one.states, is_inside)) window_.add(std::span(one.states).first(1));
    }
    return *all_classes_;
  }
  std::vector<Class> classes = apparent_classes(window_);
  if (!space_.ends().goal) return classes;
  std::erase_if(classes, [&](const Class& one) {
    return !one.is_closed && !is_out_of_reach(closure_of(space_.box_of(one.states), space_), space_);
  });
  return classes;
}

std::vector<int> Settlement::choose_homes(const std::vector<Class>& classes) const {
  if (bounded_time_) return homes_;
  const auto merit = [&](int state) {
    return !window_.contains(state) ? -1 : state < std::ssize(traffic_) ? traffic_[state] : 0;
  };
  std::vector<int> homes;
  homes.reserve(classes.size());
  for (const Class& one : classes) {
    // A home at the start spares solving for the way there.
    const int best = std::ranges::max(one.states, {}, merit);
    const int start = start_.states.front();
    const bool start_serves =
        merit(start) >= kFairHome * merit(best) && std::ranges::count(one.states, start) > 0;
    homes.push_back(start_serves ? start : best);
  }
  return homes;
}

void Settlement::note_traffic() {
  traffic_.assign(space_.size(), 0);
  Number before = std::accumulate(outcome_->before.begin(), outcome_->before.end(), Number());
  for (int i = 0; i < window_.size(); ++i) {
    const int c = outcome_->cycle.empty() ? -1 : outcome_->class_of[i];
    Number share;
    if (c >= 0 && (before.is_zero() || outcome_->fates[c].leak < kUselessLeak)) {
      share = outcome_->cycle[i] / outcome_->fates[c].length;
    } else if (!before.is_zero()) {
      share = outcome_->before[i] / before;
    }
    traffic_[window_.states()[i]] = share.to_double() * space_.exit_rate(window_.states()[i]);
  }
  centre_ = std::ranges::max(window_.states(), {}, [&](int state) { return traffic_[state]; });
}

void Settlement::estimate_return_time() {
  const events::Box inner = space_.box_of(window_.states());
  std::vector<int> known = window_.states();
  for (const Share& flow : window_.even_outflows()) known.push_back(flow.state);
  box_ = space_.box_of(known);
  if (bounded_time_) {
    return_time_ = *bounded_time_;
    return;
  }
  // A long jump out of the window takes so many times longer to undo.
  Number farness = 1;
  for (std::size_t v = 0; v < box_.size(); ++v)
    farness = std::max(farness, (box_[v].high - box_[v].low + 1) / (inner[v].high - inner[v].low + 1));
  const Number longest = std::ranges::max(outcome_->passage->durations());
  return_time_ = kReturnMargin * farness * std::max<Number>(longest, 1 / space_.dynamics().slowest_rate());
}

void Settlement::solve() {
  outcome_.reset();
  bearings_.reset();
  if (window_.size() > kSmallSpace) window_.sort();  // neighbours in the lattice become neighbours in memory
  std::vector<Class> classes = find_classes();
  homes_ = choose_homes(classes);
  outcome_ = std::make_unique<Outcome>(window_, start_, std::move(classes), homes_, solving_);
  // Windows only grow, so the choice of an iteration stands.
  if (solving_ != Solving::Elimination)
    solving_ = outcome_->passage->is_iterative() ? Solving::Iteration : Solving::Cheaper;
  constexpr double kSecondsPerState = 1e-6;
  space_.budget().spend(kSecondsPerState * window_.size() / room_share());
  note_traffic();
  estimate_return_time();
}

const std::vector<Bearing>& Settlement::bearings() {
  if (!bearings_) bearings_ = space_.is_complete() ? std::vector<Bearing>() : bearings_of(window_, centre_);
  return *bearings_;
}

void Settlement::refuse(const std::string& reason, const std::string& hint) const {
  fail("unsettled-limit", space_.budget().place(),
       fmt::format("the long run of {} cannot be settled: {}", batch_.model.name, reason), hint);
}

void Settlement::refuse_if_endless() {
  for (const Bearing& bearing : bearings()) {
    if (!bearing.is_endless) continue;
    const std::string& name = space_.dynamics().variables()[bearing.variable].name;
    refuse(fmt::format("when `{}` is as large as {:g} it tends to fall too weakly or not at all, so the "
                       "model looks unstable and `{}` "
                       "may grow without bound",
                       name, bearing.traps.back()[bearing.variable], name),
           "ask at a finite time, or give the variable a top");
  }
}

bool Settlement::is_confirmed_by_drift() {
  std::vector<Trap> traps;
  for (const Bearing& bearing : bearings())
    traps.insert(traps.end(), bearing.traps.begin(), bearing.traps.end());
  if (!trap_search_.has_seen(traps, window_)) {
    space_.explore(kStatesBeforeJudging * room_share());
    const int before = window_.size();
    if (!space_.is_complete()) {
      refuse_if_endless();
      if (const std::optional<Trap> trap = trap_search_.reach(traps, window_, centre_)) {
        refuse(
            fmt::format("if it ever gets to {} it may not come back, and that is too far out to be followed",
                        events::state_text(space_.dynamics().variables(), as_numbers(*trap))),
            "ask at a finite time, or narrow the variables' ranges");
      }
    }
    must_solve_again_ = must_solve_again_ || space_.is_complete() || window_.size() > before;
    if (must_solve_again_) return false;
  }
  const std::vector<int> trapped = trap_search_.positions_of(traps, window_);
  // From a trap inside the window, most paths may leak rather than come back, and then they take that many
  // tries.
  if (trapped.empty()) return true;
  const ir::Vector safe = outcome_->safe_chances();
  for (const int i : trapped) {
    if (safe[i] < kLeastIteratedChance) forbid_iteration();
    return_time_ = std::max(return_time_, kReturnMargin * outcome_->passage->durations()[i] / safe[i]);
  }
  return true;
}

// May raise the return time, or change the window.
bool Settlement::is_confirmed() {
  if (outcome_->is_whole || !needs_time_ || bounded_time_) return true;
  if (!space_.is_complete()) return is_confirmed_by_drift();
  if (!all_classes_) {
    must_solve_again_ = true;
    return false;
  }
  bounded_time_ = longest_mean_time(space_, homes_);
  // An iteration cannot tell leaks that are much smaller than the present ones.
  const bool is_useful =
      *bounded_time_ <= (outcome_->passage->is_iterative() ? return_time_ : kLongestUsefulBound);
  return_time_ = *bounded_time_;
  if (is_useful) return true;
  window_.add_all();
  must_solve_again_ = true;
  return false;
}

void Settlement::grow(double excess) {
  // The times in each state, weighted by what a leak from them costs.
  ir::Vector pressure = outcome_->before;
  for (int i = 0; i < std::ssize(outcome_->cycle); ++i) {
    if (outcome_->class_of[i] < 0) continue;
    const Outcome::Fate& fate = outcome_->fates[outcome_->class_of[i]];
    if (!fate.leak.is_zero())
      pressure[i] += outcome_->cycle[i] * fate.chance *
                     (fate.leak > kLargeLeak ? 1 / fate.leak : return_time_ / fate.length);
  }
  const Number total = outcome_->leak_of(pressure);
  std::vector<double> mass(window_.size());
  for (int i = 0; i < window_.size(); ++i) {
    const double share = (pressure[i] / total).to_double();
    mass[i] = outcome_->leak_rates[i].is_zero() || !(share > 0) ? 0 : std::min(share, 1e300);
  }
  const std::vector<Share> flows = window_.outflows(mass);
  // The return time and the functions' sizes grow with the window.
  constexpr double kMargin = 1e-2;
  const double size = window_.size();
  const double count = static_cast<double>(flows.size());
  constexpr double kLargeWindow = 5e4;  // beyond it, overshooting costs more than another round
  window_.grow(flows, {kMargin / (excess * count), size / 4, size * (size < kLargeWindow ? 3 : 1.5), true});
  // Half the states cost nearly as much as all.
  if (space_.is_complete() && 2 * window_.size() > space_.size()) window_.add_all();
}

// In three or more dimensions, where much of a window is its edge, the digits grow only with a root of the
// states. So a window that has few at a fraction of the limit will not get enough.
void Settlement::refuse_if_too_wide() const {
  constexpr double kWideEdge = 0.02;        // of the states
  constexpr double kSmallestJudged = 0.05;  // of the limit
  constexpr double kDigitsAtLimit = 7;
  const double share = window_.size() / (kMostWindowStates * room_share());
  if (space_.is_complete() || share < kSmallestJudged) return;
  const bool is_wide = static_cast<double>(window_.even_outflows().size()) > kWideEdge * window_.size();
  if (share < 1 && (!is_wide || -std::log10(outcome_->chance_outside()) > kDigitsAtLimit * std::cbrt(share) ||
                    !needs_time_))
    return;
  refuse(fmt::format("more than {:g} million of its states matter", kMostWindowStates * room_share() / 1e6),
         "it may be unstable; if not, use fewer variables or smaller ranges, or `using simulation` at a "
         "finite time");
}

void Settlement::run(const std::function<double()>& excess) {
  for (bool has_moved_home = false;;) {
    solve();
    must_solve_again_ = false;
    double factor = excess();
    if (factor <= 1 && !must_solve_again_) {
      const Number estimate = return_time_;
      if (is_confirmed() && return_time_ != estimate) factor = excess();
    }
    if (must_solve_again_) continue;
    if (factor <= 1 || outcome_->is_whole) return;
    if (batch_.progress) batch_.progress(1 / (1 + std::log10(std::min(factor, 1e300)) / 4));
    if (needs_time_ && window_.size() > kStatesBeforeJudging * room_share()) refuse_if_endless();
    const auto is_poor = [&](int home) { return traffic_[home] < kPoorHome * traffic_[centre_]; };
    has_moved_home = !has_moved_home && !bounded_time_ && !outcome_->cycle.empty() && homes_.size() == 1 &&
                     outcome_->fates[0].leak < kUselessLeak && is_poor(homes_[0]) &&
                     outcome_->class_of[window_.position(centre_)] == 0;
    if (has_moved_home) continue;
    refuse_if_too_wide();
    grow(factor);
  }
}

}  // namespace qmod::sparse
