#include "compiler/values/value.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/values/budget.h"

namespace qmod {
namespace {

int checked_depth(int depth, int limit) {
  if (depth <= limit) return depth;
  fail("limit-value-depth", {},
       fmt::format("records and functions nest beyond the limit of {} levels", limit));
}

// `weight`: the memory of an entry, in real numbers.
template <class T>
std::shared_ptr<const void> store(Matrix<T> matrix, int weight) {
  const std::int64_t entries = std::ssize(matrix.entries()) * weight;
  return hold_entries(std::make_shared<const Matrix<T>>(std::move(matrix)), entries);
}

}  // namespace

Value::Value(ComplexNumber number) : Value(number.re) {
  if (number.im.is_zero()) return;
  kind_ = Kind::Complex;
  object_ = std::make_shared<const ComplexNumber>(std::move(number));
}

Value::Value(Matrix<Number> matrix) : kind_(matrix.entries().size() == 1 ? Kind::Number : Kind::Matrix) {
  if (is(Kind::Number)) {
    number_ = matrix(0, 0);
  } else {
    object_ = store(std::move(matrix), 1);
  }
}

Value::Value(Matrix<ComplexNumber> matrix) : kind_(Kind::ComplexMatrix) {
  if (matrix.entries().size() == 1) {
    *this = matrix(0, 0);
  } else if (std::ranges::all_of(matrix.entries(), [](const ComplexNumber& z) { return z.im.is_zero(); })) {
    *this = matrix.map([](const ComplexNumber& z) { return z.re; });
  } else {
    object_ = store(std::move(matrix), 2);
  }
}

Value::Value(Matrix<Value> cells) : kind_(Kind::SymbolicMatrix) {
  if (cells.entries().size() == 1) {
    *this = cells(0, 0);
  } else if (std::ranges::all_of(cells.entries(), &Value::is_numeric)) {
    *this = cells.map([](const Value& cell) { return cell.complex(); });
  } else {
    object_ = store(std::move(cells), 4);
  }
}

Value::Value(std::string text)
    : kind_(Kind::Text), object_(std::make_shared<const std::string>(std::move(text))) {}

Value::Value(Record record) : kind_(Kind::Record) {
  for (const auto& [name, field] : record.fields) {
    depth_ = std::max(depth_, checked_depth(field.depth_ + 1,
                                            field.is(Kind::Record) ? limits::kNesting : limits::kValueDepth));
  }
  object_ = std::make_shared<const Record>(std::move(record));
}

Value::Value(ir::Method method) : kind_(Kind::Method), object_(std::make_shared<const ir::Method>(method)) {}

Value::Value(std::shared_ptr<const Function> function, int depth)
    : kind_(Kind::Function),
      depth_(checked_depth(depth, limits::kValueDepth)),
      object_(std::move(function)) {}

Value Value::truth(bool holds) {
  Value result = holds ? 1 : 0;
  result.is_truth_ = true;
  return result;
}

Value Value::row(ir::Vector entries) {
  const int count = static_cast<int>(entries.size());
  return Matrix<Number>(1, count, std::move(entries));
}

Value Value::column(ir::Vector entries) {
  const int count = static_cast<int>(entries.size());
  return Matrix<Number>(count, 1, std::move(entries));
}

Value Value::with_errors(Matrix<Number> values, Matrix<Number> errors) {
  check(errors.rows() == values.rows() && errors.cols() == values.cols(), "each value has an error figure");
  Value result = std::move(values);
  result.notes_ = std::make_shared<const Notes>(std::move(errors));
  return result;
}

Value Value::with_origin(Matrix<Number> values, Origin origin) {
  Value result = std::move(values);
  result.notes_ = std::make_shared<const Notes>(std::move(origin));
  return result;
}

int Value::rows() const {
  if (is(Kind::Matrix)) return matrix().rows();
  if (is(Kind::ComplexMatrix)) return complex_matrix().rows();
  return is(Kind::SymbolicMatrix) ? as<Matrix<Value>>(Kind::SymbolicMatrix).rows() : 1;
}

int Value::cols() const {
  if (is(Kind::Matrix)) return matrix().cols();
  if (is(Kind::ComplexMatrix)) return complex_matrix().cols();
  return is(Kind::SymbolicMatrix) ? as<Matrix<Value>>(Kind::SymbolicMatrix).cols() : 1;
}

Matrix<Value> Value::cells() const {
  spend(kStepsPerCell * rows() * cols());
  const auto cell = [](const auto& entry) { return Value(entry); };
  if (is(Kind::Matrix)) return matrix().map(cell);
  if (is(Kind::ComplexMatrix)) return complex_matrix().map(cell);
  return is(Kind::SymbolicMatrix) ? as<Matrix<Value>>(Kind::SymbolicMatrix) : Matrix<Value>(1, 1, {*this});
}

const Value* Record::find(std::string_view name) const {
  const auto found = std::ranges::find(fields, name, &std::pair<std::string, Value>::first);
  return found == fields.end() ? nullptr : &found->second;
}

Value make_arrivals(Matrix<Number> generator, ir::Vector drift, ir::Vector variance,
                    std::vector<std::pair<std::string, Value>> extra) {
  Record record = {{{"generator", with_zero_row_sums(std::move(generator))},
                    {"drift", Value::row(std::move(drift))},
                    {"variance", Value::row(std::move(variance))}},
                   true};
  std::ranges::move(extra, std::back_inserter(record.fields));
  return record;
}

Matrix<Number> with_zero_row_sums(Matrix<Number> rates) {
  for (int i = 0; i < rates.rows(); ++i) {
    rates(i, i) = 0;
    Number sum;
    for (int j = 0; j < rates.cols(); ++j) sum += rates(i, j);
    rates(i, i) = 0 - sum;
  }
  return rates;
}

}  // namespace qmod
