// What an expression evaluates to. Values are immutable and cheap to copy.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "runtime/base/ir/query.h"
#include "runtime/base/linalg/complex_number.h"
#include "runtime/base/linalg/matrix.h"
#include "runtime/base/support/check.h"

namespace qmod {

struct Function;  // compiler/values/function.h
class Symbolic;   // compiler/values/symbolic.h
struct Record;

// Where a matrix of data came from, for messages about its entries.
struct Origin {
  std::string file;
  std::vector<int> lines;            // the file's row, for each row of the matrix
  std::vector<std::string> columns;  // a label for each column
};

class Value {
 public:
  // A 1 x 1 matrix is always held as a scalar, and what has no imaginary part as real.
  enum class Kind : std::uint8_t {
    Nothing,  // an optional argument that was left out
    Number,
    Complex,
    Matrix,
    ComplexMatrix,
    Text,
    Record,  // also an `arrivals` model
    Function,
    Model,
    Distribution,
    Method,
    Symbolic,  // `level`, `hit(b)`, `P(...)` and what is made of them; only inside a query
    SymbolicMatrix,
  };

  Value() = default;
  Value(Number number) : kind_(Kind::Number), number_(std::move(number)) {}
  Value(double number) : Value(Number(number)) {}
  Value(int number) : Value(Number(number)) {}
  Value(ComplexNumber number);
  Value(Matrix<Number> matrix);
  Value(Matrix<ComplexNumber> matrix);
  Value(Matrix<Value> cells);  // of scalars; it becomes the plainest kind that can hold them
  Value(std::string text);
  Value(Record record);
  Value(ir::Method method);
  Value(std::shared_ptr<const ir::Model> model) : kind_(Kind::Model), object_(std::move(model)) {}
  Value(std::shared_ptr<const ir::Distribution> law) : kind_(Kind::Distribution), object_(std::move(law)) {}
  Value(std::shared_ptr<const Function> function, int depth);
  Value(std::shared_ptr<const Symbolic> symbolic) : kind_(Kind::Symbolic), object_(std::move(symbolic)) {}

  // 1 or 0, as the outcome of a condition. Naming keeps that mark, so hit(...) can tell it from a level.
  static Value truth(bool holds);
  static Value row(ir::Vector entries);
  static Value column(ir::Vector entries);
  // Numbers with an error figure each. Naming and indexing keep the figures; arithmetic drops them.
  static Value with_errors(Matrix<Number> values, Matrix<Number> errors);
  // Likewise kept by naming and indexing.
  static Value with_origin(Matrix<Number> values, Origin origin);

  Kind kind() const { return kind_; }
  bool is(Kind kind) const { return kind_ == kind; }
  bool is_truth() const { return is_truth_; }
  bool is_real() const { return is(Kind::Number) || is(Kind::Matrix); }
  bool is_numeric() const { return is_real() || is(Kind::Complex) || is(Kind::ComplexMatrix); }
  bool is_scalar() const { return is(Kind::Number) || is(Kind::Complex) || is(Kind::Symbolic); }
  bool is_matrix() const { return is(Kind::Matrix) || is(Kind::ComplexMatrix) || is(Kind::SymbolicMatrix); }
  // 1 x 1 unless it is a matrix.
  int rows() const;
  int cols() const;
  bool is_vector() const { return rows() <= 1 || cols() <= 1; }
  // How deeply records and functions nest in it.
  int depth() const { return depth_; }

  // Each of these checks that the value is of the matching kind.
  const Number& number() const {
    expect(Kind::Number);
    return number_;
  }
  const Matrix<Number>& matrix() const { return as<Matrix<Number>>(Kind::Matrix); }
  const Matrix<ComplexNumber>& complex_matrix() const {
    return as<Matrix<ComplexNumber>>(Kind::ComplexMatrix);
  }
  const std::string& text() const { return as<std::string>(Kind::Text); }
  const Record& record() const { return as<Record>(Kind::Record); }
  const Function& function() const { return as<Function>(Kind::Function); }
  const ir::Method& method() const { return as<ir::Method>(Kind::Method); }
  const Symbolic& symbolic() const { return as<Symbolic>(Kind::Symbolic); }
  std::shared_ptr<const ir::Model> model() const { return share<ir::Model>(Kind::Model); }
  std::shared_ptr<const ir::Distribution> distribution() const {
    return share<ir::Distribution>(Kind::Distribution);
  }
  ir::Rates shared_matrix() const { return share<Matrix<Number>>(Kind::Matrix); }

  // Of a Number or a Complex.
  ComplexNumber complex() const {
    return is(Kind::Number) ? ComplexNumber(number_) : as<ComplexNumber>(Kind::Complex);
  }
  // Of a Number or a Matrix, row by row. They live as long as this object does.
  std::span<const Number> entries() const {
    return is(Kind::Number) ? std::span(&number_, 1) : matrix().entries();
  }
  // Of any scalar or matrix.
  Matrix<Value> cells() const;
  // Null, or a figure for each entry.
  const Matrix<Number>* errors() const {
    return notes_ ? std::get_if<Matrix<Number>>(notes_.get()) : nullptr;
  }
  const Origin* origin() const { return notes_ ? std::get_if<Origin>(notes_.get()) : nullptr; }

 private:
  using Notes = std::variant<Matrix<Number>, Origin>;

  void expect(Kind kind) const { check(is(kind), "a value is read as the kind that it is"); }
  template <class T>
  const T& as(Kind kind) const {
    expect(kind);
    return *static_cast<const T*>(object_.get());
  }
  template <class T>
  std::shared_ptr<const T> share(Kind kind) const {
    expect(kind);
    return std::static_pointer_cast<const T>(object_);
  }

  Kind kind_ = Kind::Nothing;
  bool is_truth_ = false;
  int depth_ = 0;
  Number number_;
  std::shared_ptr<const void> object_;
  std::shared_ptr<const Notes> notes_;
};

struct Record {
  std::vector<std::pair<std::string, Value>> fields;
  // An arrivals model begins with the fields generator (with its diagonal), drift and variance (rows).
  bool is_arrivals = false;
  // Fields that are an error to read, as a column of dates is. The error is given the reader's place.
  std::vector<std::pair<std::string, Diagnostic>> unusable;

  const Value* find(std::string_view name) const;
};

// The square matrix with the diagonal that makes it a generator.
Matrix<Number> with_zero_row_sums(Matrix<Number> rates);

// `extra` holds what a fit adds.
Value make_arrivals(Matrix<Number> generator, ir::Vector drift, ir::Vector variance,
                    std::vector<std::pair<std::string, Value>> extra = {});

// For messages: "3", "a 2 x 3 matrix", "a function".
std::string describe(const Value& value);

// The value as .qmod source that reads back exactly; numbers with error figures keep only their good digits.
// A model becomes a definition called `name`, if that is a valid name. A function gives its signature.
std::string to_source(const Value& value, std::string_view name = {});

}  // namespace qmod
