#include "runtime/sparse/state_space.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "runtime/base/events/moves.h"
#include "runtime/base/events/overflow.h"

namespace qmod::sparse {
namespace {

// So many states' moves stay in the second-level cache.
constexpr std::size_t kBatch = 256;
constexpr double kSecondsPerMove = 5e-8;
constexpr double kSecondsPerExactMove = 1e-6;

}  // namespace

StateSpace::StateSpace(Dynamics& dynamics, Budget& budget, Targets targets, std::vector<int> pinned)
    : dynamics_(dynamics),
      budget_(budget),
      ends_(std::move(targets)),
      pinned_(std::move(pinned)),
      width_(static_cast<int>(dynamics.variables().size()) + (ends_.must_change ? 1 : 0)) {
  check(width_ > 0, "a model has a variable");
  if (ends_.goal) judge_.emplace(std::vector{ends_.goal, ends_.rival ? ends_.rival : events::constant(0)});
  enlarge_table();
}

Range StateSpace::range_of(int variable) const {
  const std::vector<ir::Variable>& variables = dynamics_.variables();
  return variable < std::ssize(variables) ? Range{variables[variable].low, variables[variable].high}
                                          : Range{0, 1};
}

double StateSpace::volume() const {
  double volume = 1;
  for (int v = 0; v < width_; ++v)
    volume *= is_pinned(v) ? 1 : (range_of(v).high - range_of(v).low).to_double() + 1;
  return volume;
}

// Multiplying by 2^64 over the golden ratio spreads a lattice evenly over the top bits.
std::size_t StateSpace::first_slot(const double* state) const {
  constexpr std::uint64_t kGolden = 0x9e3779b97f4a7c15;
  if (!strides_.empty()) {
    double slot = 0;
    for (int v = 0; v < width_; ++v) slot += strides_[v] * (state[v] - lows_[v]);
    return static_cast<std::size_t>(static_cast<std::int64_t>(slot));
  }
  std::uint64_t hash = 0;
  for (int v = 0; v < width_; ++v) {
    hash =
        ((hash ^ (hash >> 32)) + static_cast<std::uint64_t>(static_cast<std::int64_t>(state[v]))) * kGolden;
  }
  return hash >> (64 - table_bits_);
}

void StateSpace::enlarge_table() {
  table_bits_ = std::max(table_bits_ + 2, 8);
  std::size_t slots = std::size_t{1} << table_bits_;
  constexpr double kMostSpareSlots = 8;
  if (volume() <= kMostSpareSlots * slots) {
    slots = 1;
    for (int v = 0; v < width_; ++v) {
      const Range range = range_of(v);
      lows_.push_back(range.low.to_double());
      strides_.push_back(is_pinned(v) ? 0 : static_cast<double>(slots));
      slots *= is_pinned(v) ? 1 : static_cast<std::size_t>((range.high - range.low).to_double()) + 1;
    }
  }
  table_.assign(slots, -1);
  for (int state = 0; state < size(); ++state) {
    std::size_t slot = first_slot((*this)[state].data());
    while (table_[slot] >= 0) slot = (slot + 1) & (table_.size() - 1);
    table_[slot] = state;
  }
}

// The slot that holds the state, or the free one that would.
std::size_t StateSpace::slot_for(const double* state) const {
  std::size_t slot = first_slot(state);
  while (strides_.empty() && table_[slot] >= 0 &&
         !std::equal(state, state + width_, (*this)[table_[slot]].data()))
    slot = (slot + 1) & (table_.size() - 1);
  return slot;
}

std::optional<int> StateSpace::find(std::span<const double> state) const {
  const int found = table_[slot_for(state.data())];
  return found < 0 ? std::nullopt : std::optional(found);
}

int StateSpace::find_or_add(const double* state) {
  const std::size_t slot = slot_for(state);
  if (table_[slot] >= 0) return table_[slot];
  const int added = table_[slot] = size();
  for (int v = 0; v < width_; ++v) values_.push_back(state[v]);
  fates_.push_back(Fate::Open);
  rows_.emplace_back();
  ++unexpanded_;
  if (strides_.empty() && 2 * fates_.size() > table_.size()) enlarge_table();
  return added;
}

int StateSpace::add(std::span<const double> state) {
  check(std::ssize(state) == width_, "a state is as wide as its space");
  const int first = size();
  const int found = find_or_add(state.data());
  judge_from(first);
  return found;
}

void StateSpace::judge_from(int first) {
  const int count = size() - first;
  if (!judge_ || count == 0) return;
  judge_->evaluate({std::span(values_).subspan(static_cast<std::size_t>(first) * width_), width_}, scratch_);
  for (int k = 0; k < count; ++k) {
    const double goal = scratch_[k];
    const double rival = scratch_[count + k];
    if (std::isnan(goal + rival)) fail_at(first + k, goal + rival);
    if (goal == 0 && rival == 0) continue;
    fates_[first + k] = rival != 0 ? Fate::Lost : Fate::Won;
    --unexpanded_;
  }
}

void StateSpace::expand_batch() {
  scratch_.clear();
  for (const int state : batch_)
    scratch_.insert(scratch_.end(), (*this)[state].begin(), (*this)[state].end());
  for (const int state : batch_) rows_[state] = {};  // so that a failure leaves them as they were
  dynamics_.moves({scratch_, width_}, moves_);
  const int first_new = size();
  // A wide state takes the room of several.
  constexpr double kOrdinaryWidth = 12;
  budget_.require_room(first_new * std::max(1.0, width_ / kOrdinaryWidth),
                       static_cast<double>(targets_.size() + moves_.rates.size()));
  for (std::size_t b = 0, move = 0; b < batch_.size(); ++b) {
    const double* source = &scratch_[b * width_];
    for (; static_cast<int>(move) < moves_.ends[b]; ++move) {
      double* target = &moves_.targets[move * width_];
      for (const int variable : pinned_) target[variable] = source[variable];
      if (ends_.must_change && target[*ends_.must_change] != source[*ends_.must_change])
        target[width_ - 1] = 1;
      __builtin_prefetch(&table_[first_slot(target)]);
    }
  }
  for (std::size_t b = 0, move = 0; b < batch_.size(); ++b) {
    const int first = static_cast<int>(targets_.size());
    for (; static_cast<int>(move) < moves_.ends[b]; ++move) {
      const int target = find_or_add(&moves_.targets[move * width_]);
      if (target == batch_[b]) continue;
      targets_.push_back(target);
      rates_.push_back(moves_.rates[move]);
      if (!moves_.exact_rates.empty()) exact_rates_.push_back(moves_.exact_rates[move]);
    }
    rows_[batch_[b]] = {first, static_cast<int>(targets_.size()) - first};
  }
  unexpanded_ -= static_cast<int>(batch_.size());
  judge_from(first_new);
  budget_.spend(batch_.size() * dynamics_.seconds_per_state() +
                moves_.rates.size() *
                    (working_bits() == kDoubleBits ? kSecondsPerMove : kSecondsPerExactMove));
  batch_.clear();
}

void StateSpace::expand(std::span<const int> states) {
  batch_.clear();
  for (const int state : states) {
    if (is_expanded(state) || !is_open(state)) continue;
    rows_[state].count = 0;  // so that it joins only once
    batch_.push_back(state);
    if (batch_.size() == kBatch) expand_batch();
  }
  if (!batch_.empty()) expand_batch();
}

bool StateSpace::try_to_expand(std::span<const int> states) {
  try {
    expand(states);
  } catch (const Failure& failure) {
    if (events::is_overflow(failure)) return false;
    throw;
  }
  return true;
}

void StateSpace::explore(double most_states) {
  std::vector<int> next;
  while (explored_ < size() && size() < most_states) {
    next.resize(std::min<std::size_t>(kBatch, size() - explored_));
    std::iota(next.begin(), next.end(), explored_);
    if (!try_to_expand(next)) return;
    explored_ += static_cast<int>(next.size());
  }
}

double StateSpace::exit_rate(int state) const {
  const std::span<const double> all = rates(state);
  return std::accumulate(all.begin(), all.end(), 0.0);
}

Number StateSpace::rate_to(int state, Fate fate) const {
  Number sum;
  for (int k = 0; k < rows_[state].count; ++k) {
    if (fates_[targets(state)[k]] == fate) sum += exact_rate(state, k);
  }
  return sum;
}

ir::Vector StateSpace::values(const ir::Formula& formula, std::span<const int> states) const {
  BulkProgram program({formula});
  budget_.spend(states.size() * (program.seconds() + kSecondsPerMove / 2));
  ir::Vector found;
  found.reserve(states.size());
  std::vector<double> rows;
  std::vector<double> block;
  for (std::size_t first = 0; first < states.size(); first += kBatch) {
    const std::span<const int> some = states.subspan(first, std::min(kBatch, states.size() - first));
    if (working_bits() > kDoubleBits) {
      for (const int state : some) found.push_back(program.exact_value(0, (*this)[state]));
      continue;
    }
    rows.clear();
    for (const int state : some) {
      for (const double value : (*this)[state]) rows.push_back(value);
    }
    program.evaluate({rows, width_}, block);
    found.insert(found.end(), block.begin(), block.end());
  }
  for (std::size_t k = 0; k < states.size(); ++k) {
    if (!std::isfinite(found[k].to_double())) fail_at(states[k], found[k].to_double());
  }
  return found;
}

events::Box StateSpace::box_of(std::span<const int> states) const {
  std::vector<double> low(width_, kInfinity);
  std::vector<double> high(width_, -kInfinity);
  for (const int state : states) {
    for (int v = 0; v < width_; ++v) {
      low[v] = std::min(low[v], (*this)[state][v]);
      high[v] = std::max(high[v], (*this)[state][v]);
    }
  }
  events::Box box;
  for (int v = 0; v < width_; ++v) box.push_back({low[v], high[v]});
  return box;
}

std::string StateSpace::text_of(int state) const {
  return events::state_text(dynamics_.variables(), as_numbers((*this)[state]));
}

void StateSpace::fail_at(int state, double value) const {
  if (std::isnan(value)) {
    fail("undefined-in-state", budget_.place(), fmt::format("this has no value when {}", text_of(state)),
         "say with `if` what it is in that state");
  }
  fail("infinite-in-state", budget_.place(),
       fmt::format("this is infinite or beyond 1e308 when {}, so its sum over the states may diverge",
                   text_of(state)),
       "no divisor may be zero; a function that grows faster than the states' chances fall has no mean");
}

}  // namespace qmod::sparse
