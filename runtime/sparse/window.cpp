#include "runtime/sparse/window.h"

#include <algorithm>
#include <numeric>

namespace qmod::sparse {
namespace {

constexpr double kSecondsPerState = 4e-8;

}  // namespace

// The states next to the window, with the flow into each.
class Window::Frontier {
 public:
  // It borrows room for a flow by state, and leaves it as it was.
  explicit Frontier(std::vector<double>& flows) : flows_(flows) {}
  ~Frontier() {
    for (const int state : met_) flows_[state] = kUnmet;
  }
  Frontier(const Frontier&) = delete;
  Frontier& operator=(const Frontier&) = delete;

  void pour(int state, double flow) {
    if (state >= std::ssize(flows_)) flows_.resize(2 * state + 1, kUnmet);
    if (flows_[state] == kTaken) return;
    if (flows_[state] == kUnmet) {
      met_.push_back(state);
      all_.push_back(state);
    }
    flows_[state] = std::max(flows_[state], 0.0) + flow;
    touched_.push_back(state);
  }

  // Removes the states whose flow has risen to the threshold since the last call.
  std::vector<Share> take(double threshold) {
    std::vector<Share> taken;
    for (const int state : touched_) {
      if (flows_[state] >= threshold) taken.push_back({state, std::exchange(flows_[state], kTaken)});
    }
    touched_.clear();
    return taken;
  }

  // Lets the next `take` see all states, and returns the greatest flow. It is negative if none is left.
  double review() {
    std::erase_if(all_, [this](int state) { return flows_[state] == kTaken; });
    touched_ = all_;
    double greatest = -1;
    for (const int state : all_) greatest = std::max(greatest, flows_[state]);
    return greatest;
  }

 private:
  static constexpr double kUnmet = -1;
  static constexpr double kTaken = -2;

  std::vector<double>& flows_;
  std::vector<int> met_;
  std::vector<int> all_;
  std::vector<int> touched_;
};

void Window::add(std::span<const int> states) {
  space_.expand(states);
  positions_.resize(space_.size(), kOutside);
  for (const int state : states) {
    if (!leaks_to(state)) continue;
    positions_[state] = size();
    states_.push_back(state);
  }
}

void Window::add_all() {
  std::vector<int> all(space_.size());
  std::iota(all.begin(), all.end(), 0);
  add(all);
}

void Window::replace(std::span<const int> states) {
  for (const int state : states_) positions_[state] = kOutside;
  states_.clear();
  add(states);
}

void Window::sort() {
  // The variable with the widest range varies fastest, which gives the longest runs.
  const events::Box box = space_.box_of(states_);
  const auto extent = [&](int v) { return (box[v].high - box[v].low).to_double() + 1; };
  std::vector<int> order(box.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, extent);
  std::vector<double> strides(box.size());
  double volume = 1;
  for (auto v = order.rbegin(); v != order.rend(); ++v)
    strides[*v] = std::exchange(volume, volume * extent(*v));
  std::vector<int> sorted;
  constexpr double kMostEmptiness = 16;  // up to which a slot for each point of the box beats comparing
  if (volume <= kMostEmptiness * size()) {
    sorted.assign(static_cast<std::size_t>(volume), kOutside);
    for (const int state : states_) {
      double slot = 0;
      for (std::size_t v = 0; v < box.size(); ++v)
        slot += strides[v] * (space_[state][v] - box[v].low.to_double());
      sorted[static_cast<std::size_t>(slot)] = state;
    }
    std::erase(sorted, kOutside);
  } else {
    sorted = states_;
    std::ranges::sort(sorted, [&](int a, int b) {
      const auto differs = std::ranges::find_if(order, [&](int v) { return space_[a][v] != space_[b][v]; });
      return differs != order.end() && space_[a][*differs] < space_[b][*differs];
    });
    space_.budget().spend(4 * kSecondsPerState * size());
  }
  replace(sorted);
}

std::vector<Share> Window::outflows(std::span<const double> mass) const {
  Frontier frontier(flows_);
  for (int i = 0; i < size(); ++i) {
    const std::span<const int> targets = space_.targets(states_[i]);
    for (std::size_t k = 0; k < targets.size(); ++k) {
      if (leaks_to(targets[k])) frontier.pour(targets[k], mass[i] * space_.rates(states_[i])[k]);
    }
  }
  return frontier.take(0);
}

// A state holds about the mass at which its flow back into the window balances the flow in. In a reversible
// chain that is exact. Where more leads onward than back, the flow is passed on undiminished.
void Window::carry_on(int state, double flow, Frontier& frontier) const {
  const std::span<const int> targets = space_.targets(state);
  const std::span<const double> rates = space_.rates(state);
  const auto is_onward = [&](int target) { return position(target) == kOutside && space_.is_open(target); };
  double back = 0;
  double onward = 0;
  for (std::size_t k = 0; k < targets.size(); ++k) {
    if (position(targets[k]) != kJoining) (is_onward(targets[k]) ? onward : back) += rates[k];
  }
  for (std::size_t k = 0; k < targets.size(); ++k) {
    if (is_onward(targets[k])) frontier.pour(targets[k], flow * (rates[k] / std::max(back, onward)));
  }
}

void Window::grow(const std::vector<Share>& flows, Growth growth) {
  constexpr double kLowering = 0.1;  // of the bar, each time that no flow reaches it
  Frontier frontier(flows_);
  for (const Share& flow : flows) frontier.pour(flow.state, flow.amount);
  const int before = size();
  std::vector<int> joining;
  double bar = growth.threshold;
  if (growth.is_by_flow) bar = kInfinity;
  while (size() - before < growth.most) {
    std::vector<Share> wave = frontier.take(bar);
    if (wave.empty()) {
      const double greatest = frontier.review();
      if (greatest < (size() - before < growth.fewest ? 0 : growth.threshold)) break;
      bar = kLowering * greatest;
      continue;
    }
    const double room = std::ceil(growth.most - (size() - before));
    if (static_cast<double>(wave.size()) > room) {
      std::ranges::stable_sort(wave, std::greater(), &Share::amount);
      wave.resize(static_cast<std::size_t>(room));
    }
    const auto list_states = [&] {
      joining.resize(wave.size());
      std::ranges::transform(wave, joining.begin(), &Share::state);
    };
    list_states();
    if (size() > before && !space_.try_to_expand(joining)) break;
    space_.expand(joining);
    std::erase_if(wave, [&](const Share& one) { return space_.exit_rate(one.state) > growth.fastest; });
    list_states();
    positions_.resize(space_.size(), kOutside);
    for (const int state : joining) positions_[state] = kJoining;
    for (const Share& one : wave) carry_on(one.state, one.amount, frontier);
    add(joining);
  }
  space_.budget().spend(kSecondsPerState * (size() - before));
}

}  // namespace qmod::sparse
