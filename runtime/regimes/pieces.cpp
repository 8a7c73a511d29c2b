#include "runtime/regimes/pieces.h"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/base/events/overflow.h"
#include "runtime/base/support/interrupt.h"

namespace qmod::regimes {
namespace {

// Each weight of a piece may become a term of the solver's, with about a kilobyte of memory.
constexpr double kMostWeights = 3e5;
// After this many pieces of one zone, a look far ahead shows whether they will ever end.
constexpr int kPiecesBeforeLook = 64;

class Table {
 public:
  Table(const ir::Formula& formula, const Layout& layout)
      : layout_(layout),
        width_(layout.most_phases()),
        expander_({formula}),
        known_(layout.phases.size(), {.stretch = {kInfinity, -kInfinity}}) {}

  std::vector<ir::Piece> run() {
    for (const Zone& zone : layout_.zones) {
      int count = 0;
      for (double level = zone.levels.first; level <= zone.levels.last && std::isfinite(level);) {
        check_interrupt();
        if (std::abs(level) * layout_.group > 2 * events::kLargestValue)
          throw Obstacle(fmt::format("a measure changes where `{}` is beyond 1e15",
                                     layout_.variables[layout_.axis].name));
        const double last = expand(zone, level);
        append({level, last, true, true, weights(zone)});
        if (++count > kMostLevels || weight_count_ > kMostWeights) refuse();
        if (count == kPiecesBeforeLook && varies_at(zone, level + kMostLevels)) refuse();
        level = last + 1;
      }
    }
    return std::move(pieces_);
  }

 private:
  const Expansion& expansion(int phase, double level) {
    expander_.expand({layout_.phases[phase].state, layout_.axis, layout_.group}, level);
    return expander_[0];
  }

  // Returns the last level up to which all phases keep their polynomials.
  double expand(const Zone& zone, double level) {
    double last = zone.levels.last;
    for (const int phase : zone.phases) {
      Expansion& known = known_[phase];
      if (!known.stretch.holds(level)) known = expansion(phase, level);
      if (!std::isfinite(known.value.to_double())) {
        throw Obstacle(fmt::format("a measure {} when {}",
                                   isfinite(known.value) ? "is beyond 1.8e308" : "has no finite value",
                                   layout_.state_text(level, phase)));
      }
      last = std::min(last, known.stretch.last);
    }
    return last;
  }

  bool varies_at(const Zone& zone, double level) {
    const auto is_alone = [&](int phase, double k) { return expansion(phase, k).stretch.last == k; };
    return level < zone.levels.last && std::ranges::any_of(zone.phases, [&](int phase) {
             return is_alone(phase, level) && is_alone(phase, level + 1) && is_alone(phase, level + 2);
           });
  }

  [[noreturn]] void refuse() const {
    throw Obstacle(fmt::format("a measure is no polynomial in `{}`, and has too many values to list",
                               layout_.variables[layout_.axis].name));
  }

  // By power and phase; nothing if all are zero.
  std::vector<ir::Vector> weights(const Zone& zone) const {
    std::size_t powers = 0;
    for (const int phase : zone.phases) {
      const Expansion& known = known_[phase];
      powers = std::max({powers, known.coefficients.size(), std::size_t{known.value.is_zero() ? 0U : 1U}});
    }
    std::vector<ir::Vector> result(powers);
    for (std::size_t power = 0; power < powers; ++power) {
      ir::Vector& row = result[power];
      for (const int phase : zone.phases) {
        const Expansion& known = known_[phase];
        row.push_back(power < known.coefficients.size() ? known.coefficients[power]
                      : power == 0                      ? known.value
                                                        : Number());
      }
      row.resize(std::ranges::count(row, row.front()) == std::ssize(row) ? 1 : width_);
    }
    return result;
  }

  void append(ir::Piece piece) {
    if (piece.coefficients.empty()) return;
    if (!pieces_.empty() && pieces_.back().high + 1 == piece.low &&
        pieces_.back().coefficients == piece.coefficients) {
      pieces_.back().high = piece.high;
      return;
    }
    for (const ir::Vector& row : piece.coefficients) weight_count_ += static_cast<double>(row.size());
    pieces_.push_back(std::move(piece));
  }

  const Layout& layout_;
  int width_;
  Expander expander_;
  std::vector<Expansion> known_;  // the latest of each phase
  std::vector<ir::Piece> pieces_;
  double weight_count_ = 0;
};

}  // namespace

std::vector<ir::Piece> pieces_of(const ir::Formula& formula, const Layout& layout) {
  return Table(formula, layout).run();
}

}  // namespace qmod::regimes
