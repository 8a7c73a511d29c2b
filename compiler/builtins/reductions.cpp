// Sums, extremes and the like. As in MATLAB they run along a vector, or down each column of a matrix.
#include <algorithm>

#include "compiler/builtins/builtins.h"
#include "compiler/values/arithmetic.h"
#include "compiler/values/shapes.h"

namespace qmod {
namespace {

// In pairs, so that the rounding of a long sum stays small.
Number fold(Operator op, std::span<const Number> numbers) {
  if (numbers.size() == 1) return numbers[0];
  const std::size_t half = numbers.size() / 2;
  Number left = fold(op, numbers.first(half));
  Number right = fold(op, numbers.subspan(half));
  Number result = apply_real(op, left, right);
  return isnan(result) ? apply(op, std::move(left), std::move(right)).number() : result;
}

const Value& array(const Call& call) {
  if (!is_array(call.value("x"))) call.refuse("x", "a vector or a matrix");
  return call.value("x");
}

bool runs_down(const Call& call, bool has_dimension) {
  if (has_dimension && call.has("dimension")) return call.whole("dimension", 1, 2) == 1;
  return call.value("x").rows() > 1;
}

Value reduce(const Value& x, bool down, Operator op, int of_nothing) {
  spend(kStepsPerEntry * x.rows() * x.cols());
  const Value column = with_entries(down ? flipped(x) : x, [&]<class T>(const Matrix<T>& entries) {
    Matrix<T> result = zero_matrix<T>(std::max(entries.rows(), 1), 1);
    for (int i = 0; i < result.rows(); ++i) {
      result(i, 0) = entries.empty()
                         ? T(of_nothing)
                         : fold(op, entries.entries().subspan(i * entries.cols(), entries.cols()));
    }
    return result;
  });
  return down ? flipped(column) : column;
}

Value average(Call& call) {
  const Value& x = array(call);
  if (x.rows() == 0 || x.cols() == 0) call.refuse("x", "at least one number");
  if (x.is(Value::Kind::Symbolic))
    call.refuse("x", "a vector or a matrix", "the mean of the level is E(level)");
  const bool down = runs_down(call, true);
  return apply(Operator::Divide, reduce(x, down, Operator::Add, 0), down ? x.rows() : x.cols());
}

Value extreme(const Call& call, Operator op) {
  Value result = array(call);
  if (call.arguments().size() == 1) {
    if (result.rows() == 0 || result.cols() == 0) call.refuse("x", "at least one number");
    return reduce(result, runs_down(call, false), op, 0);
  }
  for (const Argument& other : call.arguments().subspan(1)) result = apply(op, result, other.value);
  return result;
}

Value running_sum(Call& call) {
  const auto x = call.vector("x");
  Matrix<Number> sums = new_matrix(call.value("x").rows(), call.value("x").cols());
  Value sum = 0;
  for (std::size_t k = 0; k < x.size(); ++k)
    sums.entries()[k] = (sum = apply(Operator::Add, sum, x[k])).number();
  return sums;
}

// Over all entries, whatever the shape.
Value quantify(const Call& call, Operator op) {
  const Value truths = apply(Operator::Unequal, array(call), 0);
  const int of_nothing = op == Operator::And ? 1 : 0;
  return as_truth(reduce(reduce(truths, false, op, of_nothing), true, op, of_nothing));
}

Value find_true(Call& call) {
  const auto x = call.vector("x");
  reserve_matrix(1, x.size());
  ir::Vector positions;
  for (std::size_t k = 0; k < x.size(); ++k) {
    if (!x[k].is_zero()) positions.emplace_back(k + 1);
  }
  return Value::row(std::move(positions));
}

}  // namespace

std::vector<Builtin> reduction_builtins() {
  const std::vector<Parameter> along = {"x", {"dimension", Value()}};
  return {
      {"sum", along, "The sum of a vector, or of each column of a matrix; with dimension 2, of each row.",
       [](Call& call) { return reduce(array(call), runs_down(call, true), Operator::Add, 0); }},
      {"prod", along,
       "The product of a vector, or of each column of a matrix; with dimension 2, of each row.",
       [](Call& call) { return reduce(array(call), runs_down(call, true), Operator::Multiply, 1); }},
      {"mean", along,
       "The average of a vector, or of each column of a matrix; with dimension 2, of each row.", average},
      {"min",
       {"x"},
       "The least entry of a vector or of each column; given several values, the least, entry by entry.",
       [](Call& call) { return extreme(call, Operator::Min); },
       Builtin::Trait::AnyArguments},
      {"max",
       {"x"},
       "The largest entry of a vector or of each column; given several values, the largest, entry by entry.",
       [](Call& call) { return extreme(call, Operator::Max); },
       Builtin::Trait::AnyArguments},
      {"cumsum", {"x"}, "The running sums of a vector.", running_sum},
      {"all",
       {"x"},
       "1 if no entry is zero, else 0.",
       [](Call& call) { return quantify(call, Operator::And); }},
      {"any",
       {"x"},
       "1 if some entry is not zero, else 0.",
       [](Call& call) { return quantify(call, Operator::Or); }},
      {"find", {"x"}, "The positions of a vector's entries that are not zero, as a row.", find_true},
  };
}

}  // namespace qmod
