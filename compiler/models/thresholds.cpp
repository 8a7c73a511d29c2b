#include "compiler/models/thresholds.h"

#include <algorithm>

#include "runtime/base/events/formulas.h"

namespace qmod {
namespace {

using Kind = ir::Term::Kind;

// How a term depends on the level.
struct Shape {
  enum class Sort { Free, Line, Steps };
  Sort sort = Sort::Free;
  // Unless it has steps, it is offset + slope level.
  ir::Formula offset;
  ir::Formula slope = events::constant(0);
};
using Sort = Shape::Sort;

std::optional<Shape> line_from(Kind kind, const Shape& a, const Shape& b) {
  const auto joined = [kind](const ir::Formula& x, const ir::Formula& y) {
    return events::apply(kind, {x, y});
  };
  ir::Formula slope;
  if (kind == Kind::Add || kind == Kind::Subtract) slope = joined(a.slope, b.slope);
  if ((kind == Kind::Multiply || kind == Kind::Divide) && b.sort == Sort::Free)
    slope = joined(a.slope, b.offset);
  if (kind == Kind::Multiply && a.sort == Sort::Free) slope = joined(a.offset, b.slope);
  if (!slope) return std::nullopt;
  return Shape{Sort::Line, joined(a.offset, b.offset), slope};
}

ir::Formula crossing(const Shape& a, const Shape& b) {
  return events::apply(Kind::Divide, {events::apply(Kind::Subtract, {b.offset, a.offset}),
                                      events::apply(Kind::Subtract, {a.slope, b.slope})});
}

}  // namespace

std::optional<std::vector<ir::Formula>> thresholds_of(const ir::Formula& formula, int level) {
  const events::Program program({formula});
  std::vector<Shape> shapes;
  std::vector<ir::Formula> thresholds;
  for (const auto& [term, from] : program.steps()) {
    const auto has = [&, operands = std::span(from).first(term->operands.size())](Sort sort) {
      return std::ranges::any_of(operands, [&](int step) { return shapes[step].sort == sort; });
    };
    const Kind kind = term->kind;
    if (kind == Kind::Variable && term->variable == level) {
      shapes.push_back({Sort::Line, events::constant(0), events::constant(1)});
    } else if (!has(Sort::Line)) {
      shapes.push_back({has(Sort::Steps) ? Sort::Steps : Sort::Free, ir::Formula(formula, term)});
    } else if (has(Sort::Steps)) {
      return std::nullopt;
    } else if (kind == Kind::Less || kind == Kind::AtMost || kind == Kind::Equal) {
      thresholds.push_back(crossing(shapes[from[0]], shapes[from[1]]));
      shapes.push_back({Sort::Steps});
    } else {
      auto line = line_from(kind, shapes[from[0]], shapes[from[1]]);
      if (!line) return std::nullopt;
      shapes.push_back(std::move(*line));
    }
  }
  if (shapes.back().sort == Sort::Line) return std::nullopt;
  return thresholds;
}

}  // namespace qmod
