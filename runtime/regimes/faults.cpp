// Reachability is a solve with "or" for the sum and "and" for the product, so it too can double a stretch of
// levels. Each stretch is known by which states of its two end levels lead to which, and to what fault.
#include "runtime/regimes/faults.h"

#include <algorithm>

#include "runtime/base/support/interrupt.h"

namespace qmod::regimes {
namespace {

// The edges that all the searches may follow, in about a second.
constexpr double kMostWork = 3e8;

struct Fault {
  double level = 0;
  int phase = 0;
};

struct Node {
  std::vector<int> next;
  std::optional<Fault> fault;  // one that it leads to
};

// The nodes of its lowest level come first, and those of its highest last. They may be the same.
struct Graph {
  double levels = 0;
  std::vector<Node> nodes;
};

class Reach {
 public:
  explicit Reach(const Layout& layout) : layout_(layout) {}

  std::optional<Fault> run() {
    Graph whole;
    int start = 0;
    const Zone* below = nullptr;
    const auto add = [&](const Zone& zone, double levels) {
      if (levels == 0) return;
      append(whole, stretch(zone, levels), below, zone);
      below = &zone;
    };
    for (const Zone& zone : layout_.zones) {
      // A shortest path to a fault, or back down, repeats no pair of phases on its way up and down again. So
      // it climbs less than this far.
      const double enough = 2 * std::pow(static_cast<double>(zone.phases.size()) + 1, 2);
      const bool has_start = zone.levels.holds(layout_.start_level);
      const double first = has_start ? layout_.start_level : zone.levels.first;
      add(zone, first - zone.levels.first);
      if (has_start) start = static_cast<int>(whole.nodes.size()) + place_of(0, zone);
      add(zone, std::isfinite(zone.levels.last) ? zone.levels.last - first + 1 : enough);
    }
    std::optional<Fault> fault = search(whole, start).fault;
    if (fault) fault->level += layout_.zones.front().levels.first;
    return fault;
  }

 private:
  static int place_of(int phase, const Zone& zone) {
    return static_cast<int>(std::ranges::find(zone.phases, phase) - zone.phases.begin());
  }

  // Adds the moves from the level whose nodes begin at `from` to the level whose nodes begin at `to`.
  static void link(Graph& graph, const Zone& source, int from, const Zone& target, int to, int shift) {
    for (const Transition& move : source.transitions) {
      if (move.shift == shift)
        graph.nodes[from + place_of(move.from, source)].next.push_back(to + place_of(move.to, target));
    }
  }

  static void append(Graph& lower, Graph upper, const Zone* lower_zone, const Zone& upper_zone) {
    const int seam = static_cast<int>(lower.nodes.size());
    for (Node& node : upper.nodes) {
      for (int& next : node.next) next += seam;
      if (node.fault) node.fault->level += lower.levels;
      lower.nodes.push_back(std::move(node));
    }
    lower.levels += upper.levels;
    if (seam == 0) return;
    const int top = seam - static_cast<int>(lower_zone->phases.size());
    link(lower, *lower_zone, top, upper_zone, seam, 1);
    link(lower, upper_zone, seam, *lower_zone, top, -1);
  }

  // All nodes that this one leads to, and the first fault on the way.
  Node search(const Graph& graph, int from) {
    check_interrupt();
    Node found = {{from}};
    std::vector<bool> seen(graph.nodes.size());
    seen[from] = true;
    for (std::size_t k = 0; k < found.next.size(); ++k) {
      const Node& node = graph.nodes[found.next[k]];
      if (!found.fault) found.fault = node.fault;
      work_ += static_cast<double>(node.next.size());
      for (const int next : node.next) {
        if (!seen[next]) found.next.push_back(next);
        seen[next] = true;
      }
    }
    if (work_ > kMostWork)
      throw Obstacle("an event has a fault in some states, which may or may not be reached");
    return found;
  }

  Graph join(Graph lower, const Graph& upper, const Zone& zone) {
    append(lower, upper, &zone, zone);
    const int phases = static_cast<int>(zone.phases.size());
    const int inner = static_cast<int>(lower.nodes.size()) - 2 * phases;
    if (inner <= 0) return lower;
    Graph ends = {lower.levels};
    for (int i = 0; i < 2 * phases; ++i) {
      Node& node = ends.nodes.emplace_back(search(lower, i < phases ? i : i + inner));
      std::erase_if(node.next, [&](int next) { return next >= phases && next < phases + inner; });
      for (int& next : node.next) next -= next < phases ? 0 : inner;
    }
    return ends;
  }

  Graph stretch(const Zone& zone, double levels) {
    Graph rung = {1, std::vector<Node>(zone.phases.size())};
    link(rung, zone, 0, zone, 0, 0);
    for (const int phase : zone.faulty) rung.nodes[place_of(phase, zone)].fault = Fault{0, phase};
    Graph result;
    for (auto digits = static_cast<std::int64_t>(levels); digits > 0; digits /= 2) {
      if (digits % 2 == 1) result = join(std::move(result), rung, zone);
      if (digits > 1) rung = join(rung, rung, zone);
    }
    return result;
  }

  const Layout& layout_;
  double work_ = 0;
};

}  // namespace

std::optional<State> reachable_fault(const Layout& layout) {
  if (std::ranges::all_of(layout.zones, [](const Zone& zone) { return zone.faulty.empty(); })) return {};
  const std::optional<Fault> fault = Reach(layout).run();
  if (!fault) return {};
  return layout.state_at(fault->level, fault->phase);
}

}  // namespace qmod::regimes
