#include "runtime/sparse/evolution.h"

#include <fmt/format.h>

#include "runtime/sparse/leap.h"

namespace qmod::sparse {
namespace {

// A stretch of n steps needs some 8 sqrt(n) more for the tail of its sum, and is done again if its rate
// proves too low. These lengths keep both wastes near a fifth.
constexpr double kFewestSteps = 1500;
constexpr double kMostSteps = 30000;
// A random time takes one stretch, whose weights are all held.
constexpr int kMostRandomSteps = 20'000'000;
// A stretch may lose its share of the horizon, but at least this share.
constexpr double kLeastShare = 1e-4;
// A new rate leaves this room for faster states. It grows with each time that a stretch is done again.
constexpr double kHeadroom = 0.1;
constexpr int kMostHeadrooms = 5;
// A step rounds each mass a few times, and its chances do not add up to exactly 1.
constexpr double kRoundingsPerStep = 3;
constexpr double kRoundingsOfWeights = 32;
// A new window costs as much as some hundreds of steps. If the last one served fewer than this, the next gets
// a wider margin.
constexpr int kHurriedSteps = 150;
constexpr double kFewestAdded = 200;
constexpr double kSecondsPerRefittedState = 2e-7;

// A leap must often be made again on a wider window.
constexpr double kLeapsPerTry = 4;

const char* const kStiffHint =
    "ask at an earlier time or at t = inf, or bring the fastest rates nearer to the slowest; a variable "
    "whose "
    "rates grow with it may need a top";

}  // namespace

void refuse_explosion(const StateSpace& space, int state) {
  const Dynamics& dynamics = space.dynamics();
  for (int v = 0; v < std::ssize(dynamics.variables()); ++v) {
    if (!dynamics.explodes(v, space[state])) continue;
    fail("explosion", space.budget().place(),
         fmt::format("`{}` can grow without bound in a finite time, since its rates rise faster than it does",
                     dynamics.variables()[v].name),
         "give the variable a top, or let the rates level off");
  }
}

Evolution::Evolution(StateSpace& space, const Law& start, Plan plan)
    : space_(space),
      plan_(std::move(plan)),
      window_(space),
      integrals_(plan_.watched.size() + 1),
      box_(space.box_of(start.states)) {
  for (std::size_t k = 0; k < start.states.size(); ++k) {
    if (space.fate(start.states[k]) == Fate::Won) arrived_ += start.mass[k];
    if (!space.is_open(start.states[k])) continue;
    law_.states.push_back(start.states[k]);
    law_.mass.push_back(start.mass[k]);
  }
  space.expand(law_.states);
}

double Evolution::rounding() const {
  return Number::epsilon().to_double() * steps_ * kRoundingsPerStep + noise_;
}

double Evolution::seconds_for(double time) const {
  return std::min(time * rate_ * step_seconds_, may_leap_ ? (space_.is_complete() ? 1 : kLeapsPerTry) *
                                                                Leap::seconds(window_.size(), time * rate_)
                                                          : kInfinity);
}

// What may be lost from now until then.
double Evolution::allowance(const Number& end) const {
  const bool is_known = std::isfinite(plan_.horizon) && plan_.horizon > 0;
  return plan_.missing *
         std::clamp(is_known ? (end - now_).to_double() / plan_.horizon : 0, kLeastShare, 1.0);
}

// The tail of a sum of steps is cheap beside states.
double Evolution::negligible() const { return plan_.missing * kLeastShare; }

void Evolution::note_box() {
  const events::Box box = space_.box_of(window_.states());
  for (std::size_t v = 0; v < box.size(); ++v)
    box_[v] = {std::min(box_[v].low, box[v].low), std::max(box_[v].high, box[v].high)};
}

std::vector<ir::Vector> Evolution::watched_values() const {
  constexpr double kValuesPerState = 8;  // take as much room as a state does
  space_.budget().require_room(window_.size() * (plan_.watched.size() / kValuesPerState), 0);
  std::vector<ir::Vector> functions;
  functions.reserve(plan_.watched.size());
  for (const Watched& watched : plan_.watched) functions.push_back(watched(window_.states()));
  return functions;
}

// Loads the vectors, which are by the positions of `states`, into a stepper for the window as it now is.
void Evolution::prepare(const ir::Vector& mass, const ir::Vector& sum, std::vector<int> states) {
  stepper_.reset();
  if (window_.size() > 0) window_.sort();
  note_box();
  std::vector<ir::Vector> functions = watched_values();
  stepper_ = working_bits() == kDoubleBits ? vector_stepper(window_, rate_, functions)
                                           : exact_stepper(window_, rate_, std::move(functions));
  ir::Vector placed_mass(window_.size());
  ir::Vector placed_sum(window_.size());
  for (std::size_t k = 0; k < states.size(); ++k) {
    if (!window_.contains(states[k])) {
      missing_ += (abs(mass[k]) + abs(sum[k])).to_double();
      continue;
    }
    placed_mass[window_.position(states[k])] = mass[k];
    placed_sum[window_.position(states[k])] = sum[k];
  }
  stepper_->load(placed_mass, placed_sum);
  step_seconds_ = stepper_->seconds_per_step();
  space_.budget().spend(kSecondsPerRefittedState * window_.size());
}

std::optional<double> Evolution::rate_needed(const std::vector<Share>& flows, double leak) const {
  const double limit = leak * rate_ / 2;
  std::vector<int> wanted;
  for (const Share& flow : flows) {
    if (flow.amount * flows.size() >= limit / 2) wanted.push_back(flow.state);
  }
  space_.expand(wanted);
  double blocked = 0;
  int fastest = -1;
  for (const Share& flow : flows) {
    if (flow.amount * flows.size() < limit / 2 || space_.exit_rate(flow.state) <= rate_) continue;
    blocked += flow.amount;
    if (fastest < 0 || space_.exit_rate(flow.state) > space_.exit_rate(fastest)) fastest = flow.state;
  }
  if (blocked <= limit / 2) return std::nullopt;
  if (plan_.refuses_explosions) refuse_explosion(space_, fastest);
  return space_.exit_rate(fastest);
}

// Drops the states without mass to speak of, and adds those toward which it flows. The vectors are by
// position.
std::optional<double> Evolution::refit(const ir::Vector& mass, const ir::Vector& sum, double leak,
                                       bool is_hurried) {
  std::vector<int> before = window_.states();
  // Far enough below the leak that a state is not wanted again at once.
  constexpr double kMargin = 1e-2;
  // Empty states are mostly the margin that the mass is still to fill, so in a hurry they go only when they
  // are many.
  constexpr double kLeastFilled = 0.55;
  const auto is_filled = [&](int i) {
    return (std::abs(mass[i].to_double()) + std::abs(sum[i].to_double())) * before.size() >= kMargin * leak;
  };
  int filled = 0;
  for (int i = 0; i < window_.size(); ++i) filled += is_filled(i) ? 1 : 0;
  const bool drops = !is_hurried || filled < kLeastFilled * window_.size();
  std::vector<int> kept;
  std::vector<double> kept_mass;
  for (int i = 0; i < window_.size(); ++i) {
    if (drops && !is_filled(i)) continue;
    kept.push_back(before[i]);
    kept_mass.push_back(std::abs(mass[i].to_double()));
  }
  if (drops) window_.replace(kept);
  const std::vector<Share> flows = window_.outflows(kept_mass);
  if (const std::optional<double> needed = rate_needed(flows, leak)) return needed;
  const double size = std::max<double>(window_.size(), kFewestAdded);
  const double count = static_cast<double>(flows.size());
  window_.grow(flows, {.threshold = kMargin * leak * rate_ / std::max(count, 1.0),
                       .fewest = size * (is_hurried ? 0.6 : 0.25),
                       .most = std::max(count, size * (is_hurried ? 1.0 : 0.4)),
                       .fastest = rate_});
  prepare(mass, sum, std::move(before));
  return std::nullopt;
}

// Refuses early if a large window grows, as a power of the step, toward several times the limits.
void Evolution::foresee_growth(int step, int last) {
  constexpr double kLargeShare = 1.0 / 16;  // of the limits
  constexpr double kAhead = 2;              // times the steps so far
  constexpr double kCertainty = 3;
  const double size = window_.size();
  sizes_.emplace_back(step, size);
  const auto earlier =
      std::ranges::find_if(sizes_, [&](const auto& past) { return past.second * 4 >= size; });
  const double moves = space_.mean_moves();
  const double share = std::max(size / kMostStates, size * moves / kMostTransitions) / room_share();
  if (share < kLargeShare || earlier->first == 0 || earlier->first == step) return;
  const double power = std::log(size / earlier->second) / std::log(1.0 * step / earlier->first);
  const double foreseen =
      std::min(size * std::pow(std::min(kAhead, 1.0 * last / step), power) / kCertainty, space_.volume());
  space_.budget().require_room(foreseen, foreseen * moves);
}

// A try beside another route should end early if it is going to fail. A window that is still growing early in
// a short horizon is expected to spread as a diffusion does. A long horizon may be cut short, so nothing is
// foreseen.
void Evolution::foresee_work(int step) {
  constexpr double kMostForeseenSteps = 20000;
  constexpr double kMostSpread = 4;
  // The guess is too rough to refuse a solve that has no rival.
  constexpr double kMostForeseenSeconds = kMostSeconds / 2;
  const double steps = plan_.horizon * rate_;
  if (course_ || step == 0 || !(steps < kMostForeseenSteps) || space_.budget().spent() > kMostForeseenSeconds)
    return;
  const double spread = std::clamp(std::sqrt(steps / step), 1.0,
                                   std::clamp(space_.volume() / window_.size(), 1.0, kMostSpread));
  space_.budget().require(
      std::min(std::max(steps - step, 0.0) * step_seconds_ * spread, kMostForeseenSeconds),
      "its mass spreads over too many states", kStiffHint);
}

std::optional<double> Evolution::try_steps(Stretch& stretch) {
  Budget& budget = space_.budget();
  const int last = stretch.counts.last();
  const double leak = allowance(stretch.end) / (2 * (last + 1));
  const ir::Vector none(law_.states.size());
  if (stepper_) {
    stepper_->load(law_.mass, none);
  } else {
    window_.replace(law_.states);
    if (const std::optional<double> needed = refit(law_.mass, none, leak, true)) return needed;
  }
  sizes_.clear();
  stretch.series.assign(plan_.watched.size(), {});
  ir::Vector readings(plan_.watched.size());
  constexpr double kSecondsBetweenChecks = 2e-3;
  double unbilled = 0;
  for (int k = 0, refitted = -kHurriedSteps; k <= last; ++k) {
    if (k < last && stepper_->outflow() > leak) {
      const bool is_hurried = k - std::exchange(refitted, k) < kHurriedSteps;
      const ir::Vector mass = stepper_->mass();
      const ir::Vector sum = stepper_->sum();
      stepper_.reset();
      if (const std::optional<double> needed = refit(mass, sum, leak, is_hurried)) return needed;
    }
    if (k == refitted) {
      foresee_growth(k, last);
      foresee_work(k);
    }
    if (k == 0 || k == refitted) {
      budget.require((last - k) * stepper_->seconds_per_step(),
                     fmt::format("it takes {} more steps on {} states", last - k, window_.size()),
                     kStiffHint);
    }
    if (k < last) missing_ += stepper_->outflow();
    stepper_->step(stretch.counts.weight(k), readings);
    for (std::size_t f = 0; f < readings.size(); ++f) stretch.series[f].push_back(readings[f]);
    if ((unbilled += stepper_->seconds_per_step()) < kSecondsBetweenChecks && k < last) continue;
    budget.spend(std::exchange(unbilled, 0));
    if (listener_) listener_(now_.to_double() + (stretch.end - now_).to_double() * k / (last + 1));
  }
  return std::nullopt;
}

// Keeps the rate and the window unless the mass would now do with much less of either.
void Evolution::choose_rate() {
  constexpr double kWorthwhile = 0.6;
  const double least = plan_.missing * kLeastShare / (kMostSteps * std::max<double>(1, law_.states.size()));
  Law kept;
  double dropped = 0;
  double fastest = 0;
  for (std::size_t k = 0; k < law_.states.size(); ++k) {
    if (law_.mass[k].to_double() < least) {
      dropped += std::abs(law_.mass[k].to_double());
      continue;
    }
    kept.states.push_back(law_.states[k]);
    kept.mass.push_back(law_.mass[k]);
    fastest = std::max(fastest, space_.exit_rate(law_.states[k]));
  }
  const bool is_roomy = kept.states.size() + 2 * kFewestAdded < kWorthwhile * window_.size();
  if (stepper_ && fastest >= kWorthwhile * rate_ && !is_roomy) return;
  stepper_.reset();
  law_ = std::move(kept);
  missing_ += dropped;
  // Where nothing moves, any rate will do, and one tick in all is cheapest.
  rate_ = fastest > 0 ? (1 + kHeadroom / 2) * fastest : 1 / std::clamp(plan_.horizon, 1e-100, 1e300);
}

void Evolution::close_stretch(const Number& end, std::unique_ptr<Course> course) {
  for (int f = 0; course_ && f < std::ssize(integrals_); ++f) integrals_[f] = integral(f, now_);
  course_ = std::move(course);
  begin_ = std::exchange(now_, end);
  if (space_.ends().goal) arrived_ = value(static_cast<int>(plan_.watched.size()), now_);
}

void Evolution::run(const std::function<void(Stretch&)>& lay_out) {
  choose_rate();
  const double missing_before = missing_;
  Stretch stretch;
  for (int tries = 1;; ++tries) {
    lay_out(stretch);
    const std::optional<double> needed = try_steps(stretch);
    if (!needed) break;
    rate_ = *needed * (1 + kHeadroom * std::min(tries, kMostHeadrooms));
    missing_ = missing_before;
    stepper_.reset();
  }
  law_ = {window_.states(), stepper_->sum()};
  missing_ += stretch.counts.omitted + negligible();
  steps_ += stretch.counts.last() + kRoundingsOfWeights / kRoundingsPerStep;
  noise_ += stretch.counts.noise;
  space_.budget().spend(kSecondsPerRefittedState / 4 * window_.size());
  stretch.series.push_back(space_.ends().goal ? running_sums(arrived_, stretch.series.front(), rate_)
                                              : ir::Vector());
  close_stretch(stretch.end,
                course_of_steps(std::move(stretch.series), rate_, negligible(),
                                stretch.is_random ? std::optional(std::move(stretch.counts)) : std::nullopt));
}

// Gives up once the window has grown so large that steps are cheaper.
bool Evolution::try_leap(const Number& until) {
  const double length = (until - now_).to_double();
  const double steps_seconds = length * rate_ * step_seconds_;
  if (!course_ || window_.size() == 0 || !would_leap(length)) return false;
  const std::vector<int> before = window_.states();
  const double allowed = allowance(until);
  stepper_.reset();
  while (true) {
    double fastest = rate_;
    for (const int state : window_.states()) fastest = std::max(fastest, space_.exit_rate(state));
    const double seconds = Leap::seconds(window_.size(), length * fastest);
    if (!(seconds < steps_seconds) || space_.budget().affordable(seconds) < seconds) break;
    ir::Vector mass = law_.mass;
    mass.resize(window_.size());
    auto leap = std::make_unique<Leap>(window_, mass, arrived_, watched_values(), length);
    if (leap->leak() <= allowed) {
      note_box();
      law_ = {window_.states(), leap->final_mass()};
      missing_ += leap->leak() + negligible();
      noise_ += leap->rounding();
      close_stretch(until, std::move(leap));
      return true;
    }
    const std::vector<Share> flows = window_.outflows(leap->lasting_mass());
    constexpr double kMargin = 1e-2;
    const double size = window_.size();
    window_.grow(flows, {kMargin * allowed / (length * flows.size()), size / 8,
                         std::max(size / 2, kFewestAdded), true});
  }
  window_.replace(before);
  may_leap_ = false;
  return false;
}

void Evolution::advance(const Number& until) {
  if (try_leap(until)) return;
  run([&](Stretch& stretch) {
    const double steps = std::clamp(steps_, kFewestSteps, kMostSteps);
    stretch.end = (until - now_) * rate_ <= 2 * steps ? until : now_ + steps / rate_;
    stretch.counts = poisson_counts((stretch.end - now_) * rate_, negligible());
  });
}

void Evolution::advance(const ir::Distribution& time, const Progress& progress) {
  check(now_.is_zero(), "a random time is counted from the start");
  run([&](Stretch& stretch) {
    stretch.is_random = true;
    constexpr double kSecondsPerWeight = 1e-7;
    Budget& budget = space_.budget();
    const double seconds =
        kSecondsPerWeight * (time.kind == ir::Distribution::Kind::Erlang ? 1 : time.order) / room_share();
    const int most = static_cast<int>(budget.affordable(kMostRandomSteps * room_share() * seconds) / seconds);
    std::optional<StepCounts> counts = random_counts(time, rate_, plan_.missing / 4, most);
    if (!counts) {
      budget.require(kInfinity, fmt::format("its rates reach {:.3g}, and the random time may be long", rate_),
                     kStiffHint);
      unreachable();
    }
    stretch.counts = std::move(*counts);
    budget.spend(seconds * stretch.counts.weights.size());
    stretch.end = Number(stretch.counts.last() + 1) / rate_;
    if (progress) listener_ = [&progress, end = stretch.end.to_double()](double at) { progress(at / end); };
  });
}

}  // namespace qmod::sparse
