// Building matrices and taking them apart, whatever their entries are.
#pragma once

#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include "compiler/values/budget.h"
#include "compiler/values/operator.h"
#include "compiler/values/value.h"

namespace qmod {

inline bool is_array(const Value& x) { return x.is_scalar() || x.is_matrix(); }

inline Number total(std::span<const Number> numbers) {
  return std::accumulate(numbers.begin(), numbers.end(), Number());
}

// f on each entry of a real value.
template <class Function>
Value map_real(const Value& x, Function f) {
  if (x.is_scalar()) return f(x.number());
  reserve_matrix(x.rows(), x.cols());
  return x.matrix().map(f);
}

// f on the entries, given as a Matrix<Number> if they are real and as a Matrix<Value> if not.
template <class Function>
Value with_entries(const Value& x, Function f) {
  if (x.is(Value::Kind::Matrix)) return f(x.matrix());
  if (x.is(Value::Kind::Number)) return f(Matrix<Number>(1, 1, {x.number()}));
  return f(x.cells());
}

template <class T>
Matrix<T> zero_matrix(double rows, double cols) {
  if constexpr (std::is_same_v<T, Number>) {
    return new_matrix(rows, cols);
  } else {
    reserve_matrix(rows, cols);
    spend(kStepsPerCell * rows * cols);
    return {static_cast<int>(rows), static_cast<int>(cols),
            std::vector<T>(static_cast<std::size_t>(rows * cols), T(0))};
  }
}

Value identity(double size);
Value flipped(const Value& x);     // the plain transpose
Value transposed(const Value& x);  // the conjugate one
Value make_range(const Number& first, const Number& step, const Number& last);
// Joins one or more scalars in pairs, so that the result of many symbolic ones is not deep.
Value fold(Operator op, std::span<const Value> scalars);

// Joins scalars and matrices side by side, or one below the other. Empty ones vanish.
class Concatenation {
 public:
  enum class Direction { Across, Down };
  explicit Concatenation(Direction direction) : across_(direction == Direction::Across) {}

  void add(Value part, Place place);
  Value finish();

 private:
  void gather_scalars();

  bool across_;
  int breadth_ = 0;  // the rows of each part if across, else the columns
  std::int64_t length_ = 0;
  std::vector<Value> parts_;
  ir::Vector scalars_;  // real ones that follow the last of `parts_`
};

// x[i] or x[i, j]. A subscript of kind Nothing is `:`.
Value index(const Value& x, std::span<const Value> subscripts, std::span<const Place> places);

}  // namespace qmod
