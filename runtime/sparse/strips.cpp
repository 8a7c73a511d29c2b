#include "runtime/sparse/strips.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "runtime/parallel/parallel.h"

namespace qmod::sparse {
namespace {

// Gives equal chances one index in a panel. Like a cache, it forgets on a collision.
class ChanceTable {
 public:
  explicit ChanceTable(std::vector<Lanes>& chances) : chances_(chances) { known_.fill(-1); }

  int index_of(const Lanes& lanes) {
    constexpr std::uint64_t kGolden = 0x9e3779b97f4a7c15;
    std::uint64_t hash = 0;
    for (const double chance : lanes.at) hash = std::rotl(hash, 7) + std::bit_cast<std::uint64_t>(chance);
    int& known = known_[((hash ^ (hash >> 32)) * kGolden) >> (64 - kBits)];
    if (known < 0 || chances_[known].at != lanes.at) {
      known = static_cast<int>(chances_.size());
      chances_.push_back(lanes);
    }
    return known;
  }

 private:
  static constexpr int kBits = 10;
  std::vector<Lanes>& chances_;
  std::array<int, 1 << kBits> known_;
};

struct Draft {
  Lanes chances;
  int source = 0;
  int count = 0;
  int last_lane = 0;
};

// The transitions are those into one block, in the order of their sources.
void draft_strips(std::span<const Panel::Single> transitions, std::vector<Draft>& drafts) {
  drafts.clear();
  for (const Panel::Single& one : transitions) {
    const int lane = one.target % kLanes;
    const int source = one.source - lane;
    auto draft = drafts.rbegin();
    const auto is_recent = [&] { return draft != drafts.rend() && draft->source > source - 2 * kLanes; };
    while (is_recent() && draft->source != source) ++draft;
    Draft& found = is_recent() ? *draft : drafts.emplace_back(Draft{.source = source});
    found.chances.at[lane] += one.chance;
    found.last_lane = lane;
    ++found.count;
  }
}

// `arriving` holds, for each panel of sources in order, the transitions into this panel.
void fill(Panel& panel, int states, const std::vector<std::span<const Panel::Single>>& arriving) {
  const int blocks = (states + kLanes - 1) / kLanes;
  const auto block_of = [&](const Panel::Single& one) { return (one.target - panel.first) / kLanes; };
  std::vector<int> starts(blocks + 2);
  for (const auto& some : arriving) {
    for (const Panel::Single& one : some) ++starts[block_of(one) + 2];
  }
  for (int b = 0; b < blocks; ++b) starts[b + 2] += starts[b + 1];
  std::vector<Panel::Single> sorted(starts.back());
  for (const auto& some : arriving) {
    for (const Panel::Single& one : some) sorted[starts[block_of(one) + 1]++] = one;
  }
  ChanceTable table(panel.chances);
  std::vector<Draft> drafts;
  for (int b = 0; b < blocks; ++b) {
    draft_strips(std::span(sorted).subspan(starts[b], starts[b + 1] - starts[b]), drafts);
    for (const Draft& draft : drafts) {
      const int lane = draft.last_lane;
      if (draft.count > 1) {
        panel.strips.push_back({draft.source, table.index_of(draft.chances)});
      } else {
        panel.singles.push_back(
            {draft.source + lane, panel.first + b * kLanes + lane, draft.chances.at[lane]});
      }
    }
    panel.ends.push_back(static_cast<int>(panel.strips.size()));
  }
}

// The transitions out of a panel, in the order of the panels that they lead to and then of their sources.
std::vector<Panel::Single> departures(const Window& window, double rate, Panel& panel) {
  const StateSpace& space = window.space();
  const int end = std::min(panel.first + kPanelStates, window.size());
  std::vector<Panel::Single> inside;
  std::vector<Panel::Single> outside;
  inside.reserve((end - panel.first) * (1 + space.targets(window.states()[panel.first]).size()));
  for (int from = panel.first; from < end; ++from) {
    const std::span<const int> targets = space.targets(window.states()[from]);
    const std::span<const double> rates = space.rates(window.states()[from]);
    double exit = 0;
    double leak = 0;
    for (std::size_t k = 0; k < targets.size(); ++k) {
      const int to = window.position(targets[k]);
      exit += rates[k];
      if (to >= 0) (to >= panel.first && to < end ? inside : outside).push_back({from, to, rates[k] / rate});
      if (to < 0 && space.is_open(targets[k])) leak += rates[k];
    }
    inside.push_back({from, from, (rate - exit) / rate});
    if (leak > 0) panel.leaks.push_back({from, leak / rate});
  }
  const auto panel_of = [](const Panel::Single& one) { return one.target / kPanelStates; };
  std::ranges::stable_sort(outside, {}, panel_of);
  const auto later = std::ranges::upper_bound(outside, panel.first / kPanelStates, {}, panel_of);
  outside.insert(later, inside.begin(), inside.end());
  return outside;
}

using Half =
    double __attribute__((vector_size(kLanes / 2 * sizeof(double)), aligned(sizeof(double)), may_alias));

[[gnu::always_inline]] inline const Half* halves(const double* lanes) {
  return reinterpret_cast<const Half*>(lanes);
}
[[gnu::always_inline]] inline Half* halves(double* lanes) { return reinterpret_cast<Half*>(lanes); }

// Runs the code with AVX2 where the CPU has it. It must be inlined for that.
#if defined(__x86_64__)
template <class Code>
[[gnu::target("avx2,fma"), gnu::flatten]] auto with_avx2(Code code) {
  return code();
}

template <class Code>
auto with_vectors(Code code) {
  static const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  return has_avx2 ? with_avx2(code) : code();
}
#else
template <class Code>
auto with_vectors(Code code) {
  return code();
}
#endif

}  // namespace

std::vector<Panel> panels_of(const Window& window, double rate) {
  const int count = (window.size() + kPanelStates - 1) / kPanelStates;
  std::vector<Panel> panels(count);
  std::vector<std::vector<Panel::Single>> leaving(count);
  constexpr int kFewestForThreads = 4;
  const int threads = count < kFewestForThreads ? 1 : count;
  const auto depart = [&](int p) {
    panels[p].first = p * kPanelStates;
    leaving[p] = departures(window, rate, panels[p]);
  };
  parallel_for(count, depart, threads);
  std::vector<std::vector<std::span<const Panel::Single>>> arriving(count);
  for (const std::vector<Panel::Single>& all : leaving) {
    for (auto from = all.begin(); from != all.end();) {
      const int p = from->target / kPanelStates;
      const auto to = std::partition_point(
          from, all.end(), [p](const Panel::Single& one) { return one.target / kPanelStates == p; });
      arriving[p].emplace_back(from, to);
      from = to;
    }
  }
  const auto arrive = [&](int p) {
    fill(panels[p], std::min(kPanelStates, window.size() - panels[p].first), arriving[p]);
  };
  parallel_for(count, arrive, threads);
  return panels;
}

void multiply(const Panel& panel, const double* from, double* to) {
  with_vectors([&] {
    const Panel::Strip* const strips = panel.strips.data();
    const Lanes* const all_chances = panel.chances.data();
    const double* const x = from;
    Half* result = halves(to + panel.first);
    int strip = 0;
    for (const int end : panel.ends) {
      Half low = {};
      Half high = {};
      for (; strip < end; ++strip) {
        const Half* source = halves(x + strips[strip].source);
        const Half* chances = halves(all_chances[strips[strip].chances].at.data());
        low += source[0] * chances[0];
        high += source[1] * chances[1];
      }
      *result++ = low;
      *result++ = high;
    }
    for (const Panel::Single& one : panel.singles) to[one.target] += x[one.source] * one.chance;
  });
}

void add_scaled(Lanes* sum, double weight, const Lanes* x, int blocks) {
  with_vectors([=] {
    for (int k = 0; k < 2 * blocks; ++k) halves(sum->at.data())[k] += weight * halves(x->at.data())[k];
  });
}

double inner_product(const Lanes* x, const Lanes* y, int blocks) {
  return with_vectors([=] {
    Half low = {};
    Half high = {};
    for (int b = 0; b < blocks; ++b) {
      low += halves(x[b].at.data())[0] * halves(y[b].at.data())[0];
      high += halves(x[b].at.data())[1] * halves(y[b].at.data())[1];
    }
    low += high;
    return (low[0] + low[1]) + (low[2] + low[3]);
  });
}

}  // namespace qmod::sparse
