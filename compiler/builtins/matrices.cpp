// Making and measuring matrices.
#include <algorithm>

#include "compiler/builtins/builtins.h"
#include "compiler/values/arithmetic.h"
#include "compiler/values/shapes.h"
#include "runtime/base/linalg/rounding.h"

namespace qmod {
namespace {

constexpr std::int64_t kAnySize = std::numeric_limits<std::int64_t>::max();  // reserve_matrix checks the size

const Value& array(const Call& call, std::string_view parameter) {
  if (!is_array(call.value(parameter))) call.refuse(parameter, "a number, a vector or a matrix");
  return call.value(parameter);
}

const Value& square(const Call& call, std::string_view parameter) {
  const Value& x = call.value(parameter);
  if (!x.is_numeric() || x.rows() != x.cols() || x.rows() == 0) call.refuse(parameter, "a square matrix");
  return x;
}

// Of the size that (n), (rows, columns) or ([rows, columns]) gives.
Matrix<Number> sized(const Call& call) {
  const Value& rows = call.value("rows");
  if (!call.has("columns") && rows.is_real() && rows.entries().size() == 2) {
    const auto extent = [&](int k) {
      return Reading{rows.entries()[k], call.place("rows"), "a size"}.whole(0, kAnySize);
    };
    return new_matrix(extent(0), extent(1));
  }
  return new_matrix(call.whole("rows", 0, kAnySize),
                    call.whole(call.has("columns") ? "columns" : "rows", 0, kAnySize));
}

Value eye(Call& call) {
  Matrix<Number> result = sized(call);
  for (int i = 0; i < std::min(result.rows(), result.cols()); ++i) result(i, i) = 1;
  return result;
}

Value ones(Call& call) {
  Matrix<Number> result = sized(call);
  std::ranges::fill(result.entries(), 1);
  return result;
}

Value size(Call& call) {
  const Value& x = array(call, "x");
  if (!call.has("dimension")) return Value::row({x.rows(), x.cols()});
  return call.whole("dimension", 1, 2) == 1 ? x.rows() : x.cols();
}

Value length(Call& call) {
  const Value& x = array(call, "x");
  return x.rows() == 0 || x.cols() == 0 ? 0 : std::max(x.rows(), x.cols());
}

Value diagonal(Call& call) {
  const Value& x = array(call, "x");
  const int offset = static_cast<int>(call.whole("k", -limits::kMatrixEntries, limits::kMatrixEntries));
  const int top = std::max(-offset, 0);
  const int left = std::max(offset, 0);
  return with_entries(x, [&]<class T>(const Matrix<T>& entries) {
    if (!x.is_vector()) {
      Matrix<T> column = zero_matrix<T>(std::max(0, std::min(x.rows() - top, x.cols() - left)), 1);
      for (int i = 0; i < column.rows(); ++i) column(i, 0) = entries(top + i, left + i);
      return column;
    }
    const int count = x.rows() * x.cols();
    Matrix<T> result = zero_matrix<T>(count + top + left, count + top + left);
    for (int i = 0; i < count; ++i) result(top + i, left + i) = entries.entries()[i];
    return result;
  });
}

template <class T, class Multiply>
Value kronecker(const Matrix<T>& a, const Matrix<T>& b, Multiply multiply) {
  Matrix<T> result =
      zero_matrix<T>(static_cast<double>(a.rows()) * b.rows(), static_cast<double>(a.cols()) * b.cols());
  for (int i = 0; i < result.rows(); ++i) {
    for (int j = 0; j < result.cols(); ++j)
      result(i, j) = multiply(a(i / b.rows(), j / b.cols()), b(i % b.rows(), j % b.cols()));
  }
  return result;
}

Value kronecker(const Value& a, const Value& b) {
  const auto multiply = [](const Value& x, const Value& y) { return apply(Operator::Multiply, x, y); };
  if (!a.is_real() || !b.is_real()) return kronecker(a.cells(), b.cells(), multiply);
  return kronecker(*Reading{a}.matrix(), *Reading{b}.matrix(), [&](const Number& x, const Number& y) {
    Number product = x * y;
    return isnan(product) ? multiply(x, y).number() : product;
  });
}

Value kronecker_sum(Call& call) {
  const Value& a = square(call, "A");
  const Value& b = square(call, "B");
  return apply(Operator::Add, kronecker(a, identity(b.rows())), kronecker(identity(a.rows()), b));
}

Value evenly_spaced(Call& call) {
  const Number& first = call.read("first").finite();
  const Number& last = call.read("last").finite();
  Matrix<Number> result = new_matrix(1, call.whole("count", 1, kAnySize));
  const int gaps = result.cols() - 1;
  for (int k = 0; k < gaps; ++k)
    result(0, k) = k == 0 ? first : clean_sum(first * (gaps - k), last * k) / gaps;
  result(0, gaps) = last;
  return result;
}

}  // namespace

std::vector<Builtin> matrix_builtins() {
  const std::vector<Parameter> shape = {"rows", {"columns", Value()}};
  const std::vector<Parameter> grid = {"first", "last", "count"};
  return {
      {"zeros", shape, "A matrix of zeros; square, unless `columns` is given.", sized,
       Builtin::Trait::NeverNaN},
      {"ones", shape, "A matrix of ones; square, unless `columns` is given.", ones},
      {"eye", shape, "The identity matrix.", eye, Builtin::Trait::NeverNaN},
      {"size", {"x", {"dimension", Value()}}, "[rows, columns], or just one of the two.", size},
      {"length", {"x"}, "The number of entries of a vector; the larger dimension of a matrix.", length},
      {"diag",
       {"x", {"k", 0}},
       "The matrix with the vector x on its k-th diagonal, or that diagonal of the matrix x.",
       diagonal,
       Builtin::Trait::NeverNaN},
      {"kron",
       {"A", "B"},
       "The Kronecker product.",
       [](Call& call) { return kronecker(array(call, "A"), array(call, "B")); }},
      {"kronsum", {"A", "B"}, "The Kronecker sum: the generator of two independent chains.", kronecker_sum},
      {"inv",
       {"A"},
       "The inverse of a square matrix.",
       [](Call& call) { return matrix_inverse(square(call, "A")); }},
      {"expm",
       {"A"},
       "The matrix exponential.",
       [](Call& call) { return matrix_exponential(square(call, "A")); }},
      {"linspace", grid, "`count` evenly spaced numbers, from `first` to `last`.", evenly_spaced},
      {"logspace", grid, "`count` numbers from 10^first to 10^last, evenly spaced in their logarithm.",
       [](Call& call) { return apply(Operator::EntryPower, 10, evenly_spaced(call)); }},
  };
}

}  // namespace qmod
