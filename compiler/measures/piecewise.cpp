#include "compiler/measures/piecewise.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/values/budget.h"
#include "runtime/base/ir/diagnostic.h"
#include "runtime/base/linalg/rounding.h"

namespace qmod {
namespace {

bool all_zero(std::span<const Number> numbers) { return std::ranges::all_of(numbers, &Number::is_zero); }

// The polynomial with coefficient(power, phase), in its smallest form.
template <class Coefficient>
Polynomial tabulate(int degree, int phases, Coefficient coefficient) {
  phases = std::max(phases, 1);
  spend(4 + (degree + 1) * phases);
  ir::Vector terms;
  terms.reserve(static_cast<std::size_t>(degree + 1) * phases);
  bool uniform = true;
  for (int power = 0; power <= degree; ++power) {
    for (int phase = 0; phase < phases; ++phase) {
      terms.push_back(coefficient(power, phase));
      uniform = uniform && (phase == 0 || terms.back() == terms.end()[-2]);
    }
  }
  for (; degree >= 0 && all_zero(std::span(terms).last(phases)); --degree)
    terms.resize(terms.size() - phases);
  if (degree < 0) return {};
  Matrix<Number> table(degree + 1, phases, std::move(terms));
  return {uniform && phases > 1 ? Matrix<Number>(table.view().col_range(0, 1)) : std::move(table)};
}

Polynomial constant_polynomial(const Number& value) {
  return tabulate(0, 1, [&](int, int) { return value; });
}

// One cell of the common refinement of two functions; low == high for a point.
struct Cell {
  Number low;
  Number high;
  const Polynomial& a;
  const Polynomial& b;

  int phases() const { return std::max(a.phases(), b.phases()); }
};

// Cuts that differ by rounding alone are one, and a cut that separates nothing is dropped.
template <class Function>
Piecewise combine(const Piecewise& a, const Piecewise& b, Function f) {
  Piecewise result = {.of_qbd = a.of_qbd || b.of_qbd};
  result.cells.reserve(2 * (a.cuts.size() + b.cuts.size()) + 1);
  std::size_t i = 0;
  std::size_t j = 0;
  const auto next_cut = [&]() -> Number {
    return std::min<Number>(i < a.cuts.size() ? a.cuts[i] : kInfinity,
                            j < b.cuts.size() ? b.cuts[j] : kInfinity);
  };
  result.cells.push_back(f(Cell{-kInfinity, next_cut(), a.cells[0], b.cells[0]}));
  while (i < a.cuts.size() || j < b.cuts.size()) {
    const Number cut = next_cut();
    const std::size_t in_a = i < a.cuts.size() && same_level(a.cuts[i], cut) ? 1 : 0;
    const std::size_t in_b = j < b.cuts.size() && same_level(b.cuts[j], cut) ? 1 : 0;
    Polynomial at = f(Cell{cut, cut, a.cells[2 * i + in_a], b.cells[2 * j + in_b]});
    i += in_a;
    j += in_b;
    Polynomial above = f(Cell{cut, next_cut(), a.cells[2 * i], b.cells[2 * j]});
    if (at == above && at == result.cells.back()) continue;
    result.cuts.push_back(cut);
    result.cells.push_back(std::move(at));
    result.cells.push_back(std::move(above));
  }
  return result;
}

Piecewise add(const Piecewise& a, const Piecewise& b, int sign) {
  return combine(a, b, [sign](const Cell& cell) {
    return tabulate(std::max(cell.a.degree(), cell.b.degree()), cell.phases(), [&](int power, int phase) {
      return clean_sum(cell.a.coefficient(power, phase), sign * cell.b.coefficient(power, phase));
    });
  });
}

// In one phase, a - b = slope (level - root), unless the slope is zero.
struct Line {
  Line(const Cell& cell, int phase)
      : slope(clean_sum(cell.a.coefficient(1, phase), -cell.b.coefficient(1, phase))),
        root(clean_sum(cell.b.coefficient(0, phase), -cell.a.coefficient(0, phase)) / slope) {}
  Number slope;
  Number root;
};

// The function with the same values and these cuts as well.
Piecewise refined(const Piecewise& function, ir::Vector extra) {
  Piecewise result = {{}, {function.cells[0]}, function.of_qbd};
  extra.insert(extra.end(), function.cuts.begin(), function.cuts.end());
  std::sort(extra.begin(), extra.end());
  extra.erase(std::unique(extra.begin(), extra.end(), same_level), extra.end());
  result.cells.reserve(2 * extra.size() + 1);
  std::size_t i = 0;
  for (const Number& cut : extra) {
    const std::size_t own = i < function.cuts.size() && same_level(function.cuts[i], cut) ? 1 : 0;
    spend(2.0 * std::ssize(function.cells[2 * i].terms.entries()));
    result.cells.push_back(function.cells[2 * i + own]);
    i += own;
    result.cells.push_back(function.cells[2 * i]);
  }
  result.cuts = std::move(extra);
  return result;
}

}  // namespace

Piecewise Piecewise::constant(const Number& value) {
  Piecewise result;
  result.cells.push_back(constant_polynomial(value));
  return result;
}

Piecewise Piecewise::level(bool of_qbd) { return {{}, {{Matrix<Number>(2, 1, {0, 1})}}, of_qbd}; }

Piecewise Piecewise::by_phase(std::span<const Number> values) {
  return {{}, {tabulate(0, static_cast<int>(values.size()), [&](int, int phase) { return values[phase]; })}};
}

Piecewise Piecewise::phase(int phases) {
  return {{}, {tabulate(0, phases, [](int, int phase) { return Number(phase + 1); })}};
}

Piecewise Piecewise::level_among(std::span<const Number> levels) {
  ir::Vector finite;
  std::ranges::copy_if(levels, std::back_inserter(finite), [](const Number& x) { return isfinite(x); });
  spend(kStepsPerCell * std::ssize(finite));
  Piecewise result = refined(constant(0), std::move(finite));
  for (std::size_t k = 0; k < result.cuts.size(); ++k) result.cells[2 * k + 1] = constant_polynomial(1);
  return result;
}

Piecewise Piecewise::level_compared(Operator comparison, const Number& bound) {
  if (isinf(bound)) return constant(holds(comparison, bound > 0 ? -1 : 1));
  Piecewise result = {{bound}, std::vector<Polynomial>(3)};
  for (const int side : {-1, 0, 1}) {
    if (holds(comparison, side)) result.cells[side + 1].terms = Matrix<Number>(1, 1, {1});
  }
  return result;
}

bool Piecewise::is_level() const {
  const Polynomial& only = cells[0];
  return cuts.empty() && only.degree() == 1 && only.phases() == 1 && only.terms(0, 0).is_zero() &&
         only.terms(1, 0) == 1;
}

int Piecewise::degree() const { return std::ranges::max_element(cells, {}, &Polynomial::degree)->degree(); }

bool Piecewise::is_event() const {
  return degree() <= 0 && std::ranges::all_of(cells, [](const Polynomial& cell) {
           return std::ranges::all_of(cell.terms.entries(),
                                      [](const Number& x) { return x.is_zero() || x == 1 || isnan(x); });
         });
}

Piecewise operator+(const Piecewise& a, const Piecewise& b) { return add(a, b, 1); }
Piecewise operator-(const Piecewise& a, const Piecewise& b) { return add(a, b, -1); }

Piecewise operator*(const Piecewise& a, const Piecewise& b) {
  return combine(a, b, [](const Cell& cell) {
    if (cell.a.degree() < 0 || cell.b.degree() < 0) return Polynomial();
    Polynomial product =
        tabulate(cell.a.degree() + cell.b.degree(), cell.phases(), [&](int power, int phase) {
          Number sum;
          for (int k = 0; k <= power; ++k) {
            const Number x = cell.a.coefficient(k, phase);
            const Number y = cell.b.coefficient(power - k, phase);
            if (!x.is_zero() && !y.is_zero()) sum = clean_sum(sum, x * y);
          }
          return sum;
        });
    if (product.degree() > limits::kDegree) {
      fail("limit-degree", {},
           fmt::format("this needs a power of `level` beyond the limit of {}", limits::kDegree),
           "Var squares its argument");
    }
    return product;
  });
}

Piecewise compare(Operator comparison, const Piecewise& a, const Piecewise& b) {
  ir::Vector roots;
  combine(a, b, [&roots](const Cell& cell) {
    spend(cell.phases());
    for (int phase = 0; phase < cell.phases(); ++phase) {
      const Line line(cell, phase);
      if (!line.slope.is_zero() && line.root > cell.low && line.root < cell.high) roots.push_back(line.root);
    }
    return Polynomial();
  });
  // Now no root lies inside a cell.
  return combine(refined(a, std::move(roots)), b, [comparison](const Cell& cell) {
    return tabulate(0, cell.phases(), [&](int, int phase) -> Number {
      const Number x = cell.a.coefficient(0, phase);
      const Number y = cell.b.coefficient(0, phase);
      const Line line(cell, phase);
      if (isnan(x) || isnan(y) || isnan(line.slope)) return std::nan("");
      if (line.slope.is_zero()) return holds(comparison, order_of(x, y));
      const bool on_root = same_level(line.root, cell.low);
      if (on_root && cell.low == cell.high) return holds(comparison, 0);
      return holds(comparison, (on_root || line.root < cell.low) == (line.slope > 0) ? 1 : -1);
    });
  });
}

Piecewise combine_values(const Piecewise& a, const Piecewise& b,
                         const std::function<Number(const Number&, const Number&)>& f) {
  return combine(a, b, [&f](const Cell& cell) {
    return tabulate(0, cell.phases(), [&](int, int phase) {
      const Number x = cell.a.coefficient(0, phase);
      const Number y = cell.b.coefficient(0, phase);
      return isnan(x) || isnan(y) ? Number(std::nan("")) : f(x, y);
    });
  });
}

}  // namespace qmod
