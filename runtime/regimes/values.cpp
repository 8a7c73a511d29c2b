#include "runtime/regimes/values.h"

#include <algorithm>
#include <set>

#include "runtime/base/events/bounds.h"
#include "runtime/base/linalg/precision.h"
#include "runtime/base/linalg/rounding.h"
#include "runtime/regimes/pieces.h"

namespace qmod::regimes {
namespace {

using Kind = ir::Term::Kind;
using laplace::kHighestRank;

// A unit is sought among this many fractions of 1, and of a coefficient.
constexpr int kFinestFraction = 100;
// Sorting this many values takes about as long as the search among them.
constexpr double kMostListed = 1e5;

events::Box box_of(const Layout& layout) {
  events::Box box(layout.variables.size(), {kInfinity, -kInfinity});
  for (const Zone& zone : layout.zones) {
    for (const int phase : zone.phases) {
      for (std::size_t v = 0; v < box.size(); ++v) {
        const double value = layout.phases[phase].state[v];
        const bool is_axis = static_cast<int>(v) == layout.axis;
        box[v] = {std::min<Number>(box[v].low, is_axis ? value + layout.group * zone.levels.first : value),
                  std::max<Number>(box[v].high, is_axis ? value + layout.group * zone.levels.last : value)};
      }
    }
  }
  return box;
}

}  // namespace

Values::Values(const ir::Atom& quantile, const Layout& layout) : formula_(quantile.formula), layout_(layout) {
  if (!find_unit(quantile.pieces) && !list(quantile.pieces))
    throw Obstacle("a quantile is of values that have no least or no common unit, and are too many to list");
}

bool Values::find_unit(const std::vector<ir::Piece>& pieces) {
  const Range range = events::bounds(formula_, box_of(layout_));
  std::set<Number> sizes;
  for (const ir::Piece& piece : pieces) {
    for (const ir::Vector& weights : piece.coefficients) {
      for (const Number& weight : weights) sizes.insert(abs(weight));
    }
  }
  sizes.erase(0);
  // Whole multiples are told by their doubles, which cannot show the fraction of a larger one.
  constexpr double kLargestMultiple = 1e9;
  for (const Number& whole : {Number(1), sizes.empty() ? Number(1) : *sizes.begin()}) {
    for (int parts = 1; parts <= kFinestFraction; ++parts) {
      unit_ = whole / parts;
      const auto is_multiple = [&](const Number& size) {
        const Number count = size / unit_;
        return (unit_ == 1 && size == floor(size) && size < kHighestRank) ||
               (count < kLargestMultiple && whole_value(count).has_value());
      };
      if (!std::ranges::all_of(sizes, is_multiple)) continue;
      ranks_ = {rounded(floor(range.low / unit_)), rounded(ceil(range.high / unit_))};
      if (ranks_.high > kHighestRank) ranks_.high = kInfinity;
      return abs(ranks_.low) < kHighestRank;
    }
  }
  return false;
}

bool Values::list(const std::vector<ir::Piece>& pieces) {
  listed_ = {0};  // the value outside the pieces
  for (const ir::Piece& piece : pieces) {
    const std::vector<ir::Vector>& powers = piece.coefficients;
    const double levels = powers.size() == 1 ? 1 : (piece.high - piece.low + 1).to_double();
    const std::size_t phases = std::ranges::max_element(powers, {}, &ir::Vector::size)->size();
    if (static_cast<double>(listed_.size()) + levels * static_cast<double>(phases) > kMostListed)
      return false;
    for (int k = 0; k < levels; ++k) {
      for (std::size_t i = 0; i < phases; ++i) {
        Number& value = listed_.emplace_back();
        for (auto row = powers.rbegin(); row != powers.rend(); ++row)
          value = clean_sum(value * (piece.low + k), (*row)[row->size() == 1 ? 0 : i]);
      }
    }
  }
  std::sort(listed_.begin(), listed_.end());
  listed_.erase(std::unique(listed_.begin(), listed_.end(), nearly_equal), listed_.end());
  ranks_ = {0, listed_.size() - 1};
  return true;
}

Number Values::at(const Number& rank) const {
  const Number inside = std::clamp(rank, ranks_.low, ranks_.high);
  return listed_.empty() ? inside * unit_ : listed_[static_cast<std::size_t>(inside.to_double())];
}

laplace::Ranking Values::ranking() const {
  const auto event = [this](const Number& rank, bool above) {
    // Halfway to the next value, no rounding can matter.
    const ExactScope exactly;
    const ir::Formula limit =
        events::constant(rank < ranks_.high ? (at(rank) + at(rank + 1)) / 2 : kInfinity);
    return pieces_of(
        above ? events::apply(Kind::Less, {limit, formula_}) : events::apply(Kind::AtMost, {formula_, limit}),
        layout_);
  };
  return {ranks_, event};
}

Approximation Values::value_of(Approximation rank) const {
  if (isinf(rank.value)) return rank;
  const Number exact = at(rank.value);
  const Number value = rounded(exact);
  const auto spread = [&](const Number& ranks) {
    if (isinf(ranks)) return ranks;
    return rounded(std::max(at(rank.value + ranks) - exact, exact - at(rank.value - ranks)) +
                   (value == floor(value) && value == exact ? 0 : Number::epsilon() * abs(value)));
  };
  return {value, spread(rank.error), spread(rank.rounding), rank.unsettled, rank.evaluations};
}

}  // namespace qmod::regimes
