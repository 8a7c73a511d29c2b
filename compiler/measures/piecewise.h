// Functions of the state that are polynomials in the level between finitely many cuts.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "compiler/values/operator.h"
#include "runtime/base/ir/model.h"

namespace qmod {

// sum_j coefficient(j, phase) level^j. NaN marks a state where the function has no value; a factor of zero
// clears it, so that an event can mask such states.
struct Polynomial {
  Matrix<Number> terms;  // a row for each power, the last not all zero; a single column serves all phases

  int degree() const { return terms.rows() - 1; }  // -1 for zero
  int phases() const { return terms.cols(); }
  Number coefficient(int power, int phase) const {
    return power < terms.rows() ? terms(power, phases() == 1 ? 0 : phase) : Number();
  }
  friend bool operator==(const Polynomial&, const Polynomial&) = default;
};

struct Piecewise {
  ir::Vector cuts;  // the levels where the polynomial may change, in rising order
  // Cell 2k + 1 is the point cuts[k], and cell 2k the open interval below it; the last lies above them all.
  std::vector<Polynomial> cells;
  bool of_qbd = false;  // it was made from a qbd's level, so what is no polynomial may become a formula

  static Piecewise constant(const Number& value);
  static Piecewise level(bool of_qbd);
  // The function with this value in each phase.
  static Piecewise by_phase(std::span<const Number> values);
  static Piecewise phase(int phases);
  // The event that the level is one of these.
  static Piecewise level_among(std::span<const Number> levels);
  // The event `level comparison bound`: by far the commonest, so it has a short cut.
  static Piecewise level_compared(Operator comparison, const Number& bound);

  int degree() const;
  bool is_event() const;  // all its values are 0 or 1
  bool is_level() const;
};

Piecewise operator+(const Piecewise& a, const Piecewise& b);
Piecewise operator-(const Piecewise& a, const Piecewise& b);
Piecewise operator*(const Piecewise& a, const Piecewise& b);
// Both of degree 1 at most.
Piecewise compare(Operator comparison, const Piecewise& a, const Piecewise& b);
// f(a, b) in each state, for functions of degree 0 at most. Where either has no value, nor has the result.
Piecewise combine_values(const Piecewise& a, const Piecewise& b,
                         const std::function<Number(const Number&, const Number&)>& f);

}  // namespace qmod
