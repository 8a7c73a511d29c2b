// A dense row-major matrix and views of its blocks. Arithmetic is in product.h and dense.h.
// Shapes and blocks are checked. Single entries are not, since inner loops read them.
#pragma once

#include <cstddef>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include "runtime/base/support/check.h"

namespace qmod {

template <class T>
struct View {
  T* data = nullptr;
  int rows = 0;
  int cols = 0;
  std::ptrdiff_t stride = 0;

  T* row(int i) const { return data + i * stride; }
  T& operator()(int i, int j) const { return data[i * stride + j]; }
  View block(int top, int left, int height, int width) const {
    if (height == 0 || width == 0) return {data, height, width, stride};
    check((top | left | height | width) >= 0 && top + height <= rows && left + width <= cols,
          "a block lies inside its matrix");
    return {data + top * stride + left, height, width, stride};
  }
  View row_range(int top, int height) const { return block(top, 0, height, cols); }
  View col_range(int left, int width) const { return block(0, left, rows, width); }
  operator View<const T>() const requires(!std::is_const_v<T>) { return {data, rows, cols, stride}; }
};

// As a parameter it takes a Matrix or either kind of View, and plays no part in deducing T.
template <class T>
using ConstView = View<const std::type_identity_t<T>>;

// For c += a b. An empty operand stands for zero, whatever its shape.
template <class T>
void check_product_shapes(View<T> c, ConstView<T> a, ConstView<T> b) {
  if (c.rows == 0 || c.cols == 0 || a.cols == 0) return;
  check(a.cols == b.rows && c.rows == a.rows && c.cols == b.cols, "the shapes in a product fit");
}

template <class T>
class Matrix {
 public:
  Matrix() = default;
  Matrix(int rows, int cols) : rows_(rows), cols_(cols), entries_(entry_count(rows, cols)) {}
  Matrix(int rows, int cols, std::vector<T> entries)
      : rows_(rows), cols_(cols), entries_(std::move(entries)) {
    check(entries_.size() == entry_count(rows, cols), "a matrix is given all its entries");
  }
  explicit Matrix(View<const T> source) : rows_(source.rows), cols_(source.cols) {
    entries_.reserve(static_cast<std::size_t>(rows_) * cols_);
    for (int i = 0; i < rows_ && cols_ > 0; ++i)
      entries_.insert(entries_.end(), source.row(i), source.row(i) + cols_);
  }

  static Matrix identity(int size) {
    Matrix result(size, size);
    for (int i = 0; i < size; ++i) result(i, i) = T(1.0);
    return result;
  }

  int rows() const { return rows_; }
  int cols() const { return cols_; }
  bool empty() const { return entries_.empty(); }
  T& operator()(int i, int j) { return entries_[static_cast<std::size_t>(i) * cols_ + j]; }
  const T& operator()(int i, int j) const { return entries_[static_cast<std::size_t>(i) * cols_ + j]; }
  std::span<T> entries() { return entries_; }
  std::span<const T> entries() const { return entries_; }

  View<T> view() { return {entries_.data(), rows_, cols_, cols_}; }
  View<const T> view() const { return {entries_.data(), rows_, cols_, cols_}; }
  operator View<const T>() const { return view(); }

  // The matrix of f(entry).
  template <class Function>
  auto map(Function f) const {
    std::vector<std::decay_t<std::invoke_result_t<Function, const T&>>> mapped;
    mapped.reserve(entries_.size());
    for (const T& entry : entries_) mapped.push_back(f(entry));
    return Matrix<typename decltype(mapped)::value_type>(rows_, cols_, std::move(mapped));
  }

  Matrix transposed() const {
    Matrix result(cols_, rows_);
    for (int i = 0; i < rows_; ++i) {
      for (int j = 0; j < cols_; ++j) result(j, i) = (*this)(i, j);
    }
    return result;
  }

  friend bool operator==(const Matrix& a, const Matrix& b) = default;

 private:
  static std::size_t entry_count(int rows, int cols) {
    check(rows >= 0 && cols >= 0, "a matrix has no negative size");
    return static_cast<std::size_t>(rows) * cols;
  }

  int rows_ = 0;
  int cols_ = 0;
  std::vector<T> entries_;
};

}  // namespace qmod
