#include "runtime/regimes/blocks.h"

#include <algorithm>

#include "runtime/base/support/interrupt.h"

namespace qmod::regimes {
namespace {

class Builder {
 public:
  explicit Builder(const Layout& layout) : rows_(layout.phases.size()), columns_(layout.phases.size()) {}

  void add(const Zone& zone, const Zone* below) {
    const ir::Rates local = block(zone, zone, 0);
    if (below != nullptr)
      add_regime({block(*below, zone, 1), qbd_.boundaries.back().local, block(zone, *below, -1)}, 1);
    add_boundary(zone.levels.first, local);
    if (!zone.is_wide()) return;
    add_regime({block(zone, zone, 1), local, block(zone, zone, -1)}, zone.levels.last - zone.levels.first);
    add_boundary(zone.levels.last, local);
  }

  ir::Model model(const std::string& name) { return {name, std::move(levels_), std::move(qbd_)}; }

 private:
  using Entries = std::map<std::pair<int, int>, Number>;

  // Equal blocks are one matrix, which lets regimes merge and share their doublings.
  ir::Rates block(const Zone& from, const Zone& to, int shift) {
    for (int i = 0; const int phase : from.phases) rows_[phase] = i++;
    for (int j = 0; const int phase : to.phases) columns_[phase] = j++;
    Entries entries;
    for (const Transition& move : from.transitions) {
      if (move.shift == shift) entries[{rows_[move.from], columns_[move.to]}] += move.rate;
    }
    const int rows = static_cast<int>(from.phases.size());
    const int columns = static_cast<int>(to.phases.size());
    ir::Rates& known = blocks_[{rows, columns, entries}];
    if (known) return known;
    Matrix<Number> rates(rows, columns);
    for (const auto& [place, rate] : entries) rates(place.first, place.second) = rate;
    return known = std::make_shared<const Matrix<Number>>(std::move(rates));
  }

  void add_boundary(double level, const ir::Rates& local) {
    levels_.emplace_back(level);
    if (std::isfinite(level)) qbd_.boundaries.push_back({local});
  }

  // The boundary below it goes if that changes nothing.
  void add_regime(const ir::QbdRegime& regime, double width) {
    if (!qbd_.regimes.empty()) {
      ir::QbdRegime& below = qbd_.regimes.back();
      const ir::Rates between = qbd_.boundaries.back().local;
      const bool is_thin = levels_.back() - levels_[levels_.size() - 2] == 1;
      if (below.up == regime.up && below.down == regime.down && (is_thin || below.local == between) &&
          (width == 1 || regime.local == between)) {
        below.local = between;
        qbd_.boundaries.pop_back();
        levels_.pop_back();
        return;
      }
    }
    qbd_.regimes.push_back(regime);
  }

  std::vector<int> rows_;  // of each phase, in the block at hand
  std::vector<int> columns_;
  std::map<std::tuple<int, int, Entries>, ir::Rates> blocks_;
  ir::Vector levels_;
  ir::Qbd qbd_;
};

}  // namespace

ir::Model qbd_of(const Layout& layout, const std::string& name) {
  Builder builder(layout);
  const Zone* below = nullptr;
  for (const Zone& zone : layout.zones) {
    check_interrupt();
    builder.add(zone, below);
    below = &zone;
  }
  // A model has two levels at least, so a chain with only one gets another that nothing leads to.
  if (layout.zones.size() == 1 && !layout.zones[0].is_wide()) {
    const double above = layout.zones[0].levels.last + 1;
    builder.add({{above, above}, {0}}, below);
  }
  return builder.model(name);
}

ir::Start start_of(const Layout& layout) {
  const Zone& zone = *std::ranges::find_if(
      layout.zones, [&](const Zone& candidate) { return candidate.levels.holds(layout.start_level); });
  ir::Start start = {.level = layout.start_level};
  for (const int phase : zone.phases) start.phases.emplace_back(phase == 0 ? 1 : 0);
  return start;
}

}  // namespace qmod::regimes
