#include "runtime/simulation/state_graph.h"

namespace qmod::simulation {
namespace {

// Finding or making a node takes as long as this many jumps between known ones.
constexpr int kEventsPerNode = 16;
// The allocator's share of a node's vectors, and its entry in the table.
constexpr std::size_t kOverheadBytes = 160;

}  // namespace

std::size_t StateGraph::Hash::operator()(const State& state) const {
  constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;  // 2^64 over it; Knuth's multiplier
  std::uint64_t hash = 0;
  for (const double value : state)
    hash = hash * kGoldenRatio + static_cast<std::uint64_t>(static_cast<std::int64_t>(value));
  return hash;
}

StateGraph::Node& StateGraph::node(const State& state) {
  const auto [entry, is_new] = nodes_.try_emplace(state);
  if (is_new) {
    entry->second.state = &entry->first;
    bytes_ += sizeof(Node) + kOverheadBytes + state.size() * sizeof(double);
  }
  return entry->second;
}

void StateGraph::clear() {
  nodes_.clear();
  bytes_ = 0;
}

void StateGraph::evaluate(Node& node, Stream& random) {
  random.count_events(std::ssize(program_.steps()));
  const ir::Vector values = program_.values(ir::Vector(node.state->begin(), node.state->end()));
  node.values.reserve(functions_);
  for (int k = 0; k < functions_; ++k) {
    node.values.push_back(values[k].to_double());
    if (!std::isfinite(node.values.back())) node.undefined.push_back(k);
  }
  for (int k = functions_; k < std::ssize(values); ++k) {
    if (!values[k].is_zero()) node.targets.push_back(k - functions_);
    if (isnan(values[k])) node.undecided.push_back(k - functions_);
  }
  node.is_read = true;
  bytes_ += (node.values.size() + node.targets.size()) * sizeof(double);
}

void StateGraph::add_transitions(Node& node, Stream& random) {
  const std::vector<Transition> transitions = space_.transitions(*node.state);
  random.count_events(space_.cost() + kEventsPerNode * std::ssize(transitions));
  for (const auto& [rate, target] : transitions) {
    if (target == *node.state || !(rate > 0)) continue;
    node.choice.add(rate, {static_cast<int>(node.next.size())});
    node.next.push_back(&this->node(target));
  }
  node.is_expanded = true;
  bytes_ += node.next.capacity() * (sizeof(double) + sizeof(Jump) + sizeof(void*));
}

}  // namespace qmod::simulation
