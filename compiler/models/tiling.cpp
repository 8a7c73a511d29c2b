// Puts the regimes in order along the level axis, and the boundaries at their ends.
#include <fmt/format.h>

#include <algorithm>

#include "compiler/eval/evaluator.h"
#include "compiler/models/declarations.h"
#include "compiler/source/limits.h"
#include "compiler/source/wording.h"
#include "runtime/base/linalg/rounding.h"

namespace qmod {
namespace {

void make_whole(Number& level, const Declaration& declaration) {
  if (isinf(level)) return;
  const auto whole = whole_value(level);
  if (!whole || abs(*whole) > limits::kWholeLevel) {
    fail("level-not-whole", declaration.place,
         fmt::format("{} needs the level {}, which a qbd cannot have", declaration.title(), show(level)),
         "the levels of a qbd are whole numbers, up to a limit of 1e15; see floor and ceil");
  }
  level = *whole;
}

void check_ends(Declaration& regime, bool whole) {
  if (whole) {
    make_whole(regime.low, regime);
    make_whole(regime.high, regime);
  }
  if (regime.low == -kInfinity)
    fail("no-lowest-level", regime.place, fmt::format("{} has no lowest level", regime.title()),
         "only the top may be infinite");
  if (!(regime.low < regime.high) || same_level(regime.low, regime.high)) {
    fail("empty-regime", regime.place,
         fmt::format("{} is empty: it must end above its start", regime.title()),
         "where a parameter can make it vanish, put it inside `if a < b { ... }`");
  }
}

void check_joint(Evaluator& evaluator, const Declaration& below, Declaration& above) {
  if (same_level(below.high, above.low)) {
    above.low = below.high;
    return;
  }
  const bool look_alike = show(below.high) == show(above.low);
  const std::string end = look_alike ? below.high.to_string() : show(below.high);
  const std::string start = look_alike ? above.low.to_string() : show(above.low);
  try {
    const std::string hint =
        fmt::format("each regime starts at the very level where the one below ends: here, at {}", end);
    if (below.high < above.low)
      fail("regime-gap", above.place,
           fmt::format("the regimes leave a gap between levels {} and {}", end, start), hint);
    fail("regime-overlap", above.place, fmt::format("{} overlaps {}", above.title(), below.title()),
         isinf(below.high) ? "only the last regime may end at inf" : hint);
  } catch (Failure& failure) {
    const bool shown_apart = evaluator.outside(&Source::imported, below.place) !=
                             evaluator.outside(&Source::imported, above.place);
    if (shown_apart)
      failure.diagnostic.remarks.push_back({below.place, fmt::format("the regime below ends at {}", end)});
    throw;
  }
}

void place_boundary(Tiling& tiling, Declaration boundary) {
  const ir::Vector& levels = tiling.levels;
  auto end = std::lower_bound(levels.begin(), levels.end(), boundary.low);
  if (end != levels.begin() && same_level(end[-1], boundary.low)) --end;
  if (end == levels.end() || !same_level(*end, boundary.low)) {
    const bool inside = end != levels.begin() && end != levels.end();
    fail("stray-boundary", boundary.place,
         fmt::format("{} is not at the end of any regime", boundary.title()),
         inside ? fmt::format("split regime {} .. {} at {}", show(end[-1]), show(*end), show(boundary.low))
                : fmt::format("the levels run from {} to {}", show(levels.front()), show(levels.back())));
  }
  if (isinf(*end)) return;  // as when a capacity is set to inf: the level never gets there
  std::optional<Declaration>& slot = tiling.boundaries[end - levels.begin()];
  if (slot)
    fail("given-twice", boundary.place, fmt::format("{} is given twice", boundary.title()), "merge the two");
  slot = std::move(boundary);
}

}  // namespace

Tiling tile(Evaluator& evaluator, const ast::Model& model, Declarations declarations) {
  Tiling tiling = {{}, std::move(declarations.regimes)};
  std::vector<Declaration>& regimes = tiling.regimes;
  if (regimes.empty())
    fail("no-regimes", model.name.place, fmt::format("the model `{}` has no regime", model.name.text),
         "add `regime 0 .. inf { ... }`");
  check_each(evaluator, regimes.size(),
             [&](std::size_t k) { check_ends(regimes[k], model.kind == ast::Model::Kind::Qbd); });
  const auto lower = [](const Declaration& a, const Declaration& b) { return a.low < b.low; };
  if (!std::ranges::is_sorted(regimes, lower)) std::ranges::stable_sort(regimes, lower);
  std::size_t highest = 0;  // of the regimes so far, the one that reaches furthest
  check_each(evaluator, regimes.size() - 1, [&](std::size_t k) {
    if (regimes[k].high > regimes[highest].high) highest = k;
    check_joint(evaluator, regimes[highest], regimes[k + 1]);
  });

  for (const Declaration& regime : regimes) tiling.levels.push_back(regime.low);
  tiling.levels.push_back(regimes.back().high);
  tiling.boundaries.resize(regimes.size() + (isinf(tiling.levels.back()) ? 0 : 1));
  check_each(evaluator, declarations.boundaries.size(),
             [&](std::size_t k) { place_boundary(tiling, std::move(declarations.boundaries[k])); });
  return tiling;
}

}  // namespace qmod
