#include "compiler/values/shapes.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "compiler/source/wording.h"
#include "compiler/values/arithmetic.h"
#include "compiler/values/convert.h"
#include "runtime/base/linalg/rounding.h"

namespace qmod {
namespace {

// A power of ten that makes whole numbers of both, if they are short decimals.
std::optional<double> decimal_scale(const Number& first, const Number& step, double count) {
  const double largest = std::abs(first.to_double()) + count * std::abs(step.to_double());
  const Number slack = 2 * Number::epsilon();
  for (int digits = 0; digits <= 22; ++digits) {  // doubles hold these powers exactly
    const double scale = std::pow(10.0, digits);
    if (largest * scale > 1e14) break;
    const auto becomes_whole = [&](const Number& x) {
      return abs(x * scale - round(x * scale)) <= slack * abs(x * scale);
    };
    if (becomes_whole(first) && becomes_whole(step)) return scale;
  }
  return std::nullopt;
}

// The positions, from 0, that a subscript picks among `size`.
std::vector<int> positions(const Value& subscript, int size, Place place, std::string_view noun) {
  std::vector<int> picked;
  if (subscript.is(Value::Kind::Nothing)) {
    picked.resize(size);
    std::iota(picked.begin(), picked.end(), 0);
    return picked;
  }
  for (const Number& entry : Reading{subscript, place, "an index"}.vector()) {
    const auto whole = whole_value(entry);
    if (!whole || *whole < 1 || *whole > size) {
      fail("bad-index", place,
           fmt::format("there is no {} {} among {}", noun, show(entry), counted(size, noun)),
           !whole       ? "an index is a whole number"
           : *whole < 1 ? "indices start at 1; to select by a condition, write v[find(condition)]"
                        : "");
    }
    picked.push_back(static_cast<int>(whole->to_double()) - 1);
  }
  return picked;
}

template <class T>
Matrix<T> pick(const Matrix<T>& source, const std::vector<int>& rows, const std::vector<int>& cols) {
  Matrix<T> result = zero_matrix<T>(rows.size(), cols.size());
  for (int i = 0; i < result.rows(); ++i) {
    for (int j = 0; j < result.cols(); ++j) result(i, j) = source(rows[i], cols[j]);
  }
  return result;
}

template <class T>
std::vector<T> pick(const std::vector<T>& source, const std::vector<int>& positions) {
  std::vector<T> result;
  for (const int position : positions) {
    if (position < std::ssize(source)) result.push_back(source[position]);
  }
  return result;
}

Value pick(const Value& x, const std::vector<int>& rows, const std::vector<int>& cols) {
  if (x.errors() == nullptr && x.origin() == nullptr) {
    return with_entries(x, [&](const auto& entries) { return pick(entries, rows, cols); });
  }
  Matrix<Number> values = pick(*Reading{x}.matrix(), rows, cols);
  if (x.errors() != nullptr) return Value::with_errors(std::move(values), pick(*x.errors(), rows, cols));
  const Origin& origin = *x.origin();
  return Value::with_origin(std::move(values),
                            {origin.file, pick(origin.lines, rows), pick(origin.columns, cols)});
}

template <class T>
void place_block(Matrix<T>& whole, std::span<const T> block, int cols, int top, int left) {
  for (int i = 0; i * cols < std::ssize(block); ++i)
    std::ranges::copy(block.subspan(i * cols, cols), &whole(top + i, left));
}

}  // namespace

Value identity(double size) {
  reserve_matrix(size, size);
  return Matrix<Number>::identity(static_cast<int>(size));
}

Value flipped(const Value& x) {
  reserve_matrix(x.cols(), x.rows());
  return with_entries(x, [](const auto& entries) { return entries.transposed(); });
}

Value transposed(const Value& x) {
  if (!is_array(x)) Reading{x, {}, "what is transposed"}.refuse("a matrix");
  if (x.is_real()) return flipped(x);
  return flipped(x.cells().map(
      [](const Value& cell) { return cell.is_numeric() ? Value(conj(cell.complex())) : cell; }));
}

Value make_range(const Number& first, const Number& step, const Number& last) {
  // Counted in doubles at every precision. The slack covers the rounding of the two ends and the quotient.
  const double start = first.to_double();
  const double end = last.to_double();
  const double steps = (end - start) / step.to_double();
  const double slack = std::min(
      0.01, kSameLevelWithin * std::max(std::abs(start), std::abs(end)) / std::abs(step.to_double()));
  const double count = std::max(0.0, std::floor(steps + slack) + 1);
  Matrix<Number> range = new_matrix(1, count);
  const auto scale = decimal_scale(first, step, count);
  const Number origin = scale ? round(first * *scale) : first;
  const Number stride = scale ? round(step * *scale) : step;
  for (int k = 0; k < range.cols(); ++k) {
    range(0, k) = scale ? (origin + k * stride) / *scale : clean_sum(origin, k * stride);
  }
  if (!scale && count > 1 && std::abs(steps - (count - 1)) <= slack) range.entries().back() = last;
  return range;
}

Value fold(Operator op, std::span<const Value> scalars) {
  if (scalars.size() == 1) return scalars[0];
  const Value left = fold(op, scalars.first(scalars.size() / 2));
  return apply(op, left, fold(op, scalars.subspan(scalars.size() / 2)));
}

void Concatenation::add(Value part, Place place) {
  if (!is_array(part)) Reading{part, place, "an entry of a matrix"}.refuse("a number or a matrix");
  const int breadth = across_ ? part.rows() : part.cols();
  const int length = across_ ? part.cols() : part.rows();
  if (breadth == 0 || length == 0) return;
  if (length_ > 0 && breadth != breadth_) {
    fail("ragged-matrix", place,
         across_ ? fmt::format("this block has {}, but what stands before it has {}", counted(breadth, "row"),
                               breadth_)
                 : fmt::format("this row has {}, but the rows above it have {}", counted(breadth, "entry"),
                               breadth_),
         across_ ? "blocks that stand side by side need the same number of rows"
                 : "blanks count: [a -b] is two entries, and [a - b] is one");
  }
  breadth_ = breadth;
  length_ += length;
  if (length_ * breadth_ > limits::kMatrixEntries)
    reserve_matrix(across_ ? breadth_ : length_, across_ ? length_ : breadth_);
  if (part.is(Value::Kind::Number)) return scalars_.push_back(part.number());
  spend(kStepsPerCell);
  gather_scalars();
  parts_.push_back(std::move(part));
}

void Concatenation::gather_scalars() {
  if (scalars_.empty()) return;
  parts_.push_back(across_ ? Value::row(std::exchange(scalars_, {}))
                           : Value::column(std::exchange(scalars_, {})));
}

Value Concatenation::finish() {
  gather_scalars();
  if (parts_.size() == 1) return parts_[0];
  const auto join = [this]<class T>(Matrix<T> whole) {
    int offset = 0;
    for (const Value& part : parts_) {
      const int top = across_ ? 0 : offset;
      const int left = across_ ? offset : 0;
      if constexpr (std::is_same_v<T, Number>) {
        place_block<T>(whole, part.entries(), part.cols(), top, left);
      } else {
        place_block<T>(whole, part.cells().entries(), part.cols(), top, left);
      }
      offset += across_ ? part.cols() : part.rows();
    }
    return Value(std::move(whole));
  };
  const double rows = across_ ? breadth_ : length_;
  const double cols = across_ ? length_ : breadth_;
  return std::ranges::all_of(parts_, &Value::is_real) ? join(new_matrix(rows, cols))
                                                      : join(zero_matrix<Value>(rows, cols));
}

Value index(const Value& x, std::span<const Value> subscripts, std::span<const Place> places) {
  if (subscripts.size() == 2) {
    const std::vector<int> rows = positions(subscripts[0], x.rows(), places[0], "row");
    return pick(x, rows, positions(subscripts[1], x.cols(), places[1], "column"));
  }
  const std::vector<int> picked = positions(subscripts[0], x.rows() * x.cols(), places[0], "entry");
  return x.rows() == 1 ? pick(x, {0}, picked)
                       : pick(x, picked, x.cols() == 1 ? std::vector{0} : std::vector<int>());
}

}  // namespace qmod
