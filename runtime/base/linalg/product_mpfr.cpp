// Products at the working precision: through doubles where that is all it is, else in MPFR.
#include <algorithm>
#include <deque>

#include "runtime/base/linalg/number_mpfr.h"
#include "runtime/base/linalg/product.h"
#include "runtime/base/support/interrupt.h"

namespace qmod {
namespace {

bool is_big(const Number& x) { return x.is_big(); }
bool is_big(const ComplexNumber& z) { return z.re.is_big() || z.im.is_big(); }
double narrowed(const Number& x) { return x.to_double(); }
Complex narrowed(const ComplexNumber& z) { return z.to_complex(); }

template <class T>
bool multiplied_in_doubles(View<T> c, ConstView<T> a, ConstView<T> b) {
  if (working_bits() > kDoubleBits) return false;
  using Plain = decltype(narrowed(T()));
  bool any_big = false;
  const auto narrow = [&any_big](View<const T> source) {
    Matrix<Plain> result(source.rows, source.cols);
    for (int i = 0; i < source.rows; ++i) {
      for (int j = 0; j < source.cols; ++j) {
        any_big = any_big || is_big(source(i, j));
        result(i, j) = narrowed(source(i, j));
      }
    }
    return result;
  };
  const Matrix<Plain> left = narrow(a);
  const Matrix<Plain> right = narrow(b);
  if (any_big) return false;
  const Matrix<Plain> result = left * right;
  for (int i = 0; i < c.rows; ++i) {
    for (int j = 0; j < c.cols; ++j) c(i, j) += T(result(i, j));
  }
  return true;
}

// The real or the imaginary parts of a matrix as MPFR arguments, null where they are zero.
class Operands {
 public:
  template <class T, class Part>
  Operands(View<const T> source, Part part) : pointers_(source.rows, source.cols) {
    for (int i = 0; i < source.rows; ++i) {
      for (int j = 0; j < source.cols; ++j) {
        const Number& x = part(source(i, j));
        if (x.is_zero()) continue;
        pointers_(i, j) = storage_.emplace_back(x).get();
        bits_ = std::max(bits_, storage_.back().bits());
      }
    }
  }
  int bits() const { return bits_; }

  // sum += sign (row i of this) (column j of right)
  void add_dot(mpfr_ptr sum, int sign, int i, const Operands& right, int j, mpfr_ptr scratch) const {
    if (storage_.empty() || right.storage_.empty()) return;
    for (int k = 0; k < pointers_.cols(); ++k) {
      if (pointers_(i, k) == nullptr || right.pointers_(k, j) == nullptr) continue;
      mpfr_mul(scratch, pointers_(i, k), right.pointers_(k, j), MPFR_RNDN);
      (sign > 0 ? mpfr_add : mpfr_sub)(sum, sum, scratch, MPFR_RNDN);
    }
  }

 private:
  std::deque<MpfrOperand> storage_;
  Matrix<mpfr_srcptr> pointers_;
  int bits_ = working_bits();
};

}  // namespace

void multiply_add(View<Number> c, View<const Number> a, View<const Number> b) {
  check_product_shapes(c, a, b);
  if (multiplied_in_doubles(c, a, b)) return;
  const auto whole = [](const Number& x) -> const Number& { return x; };
  const Operands left(a, whole);
  const Operands right(b, whole);
  const int bits = std::max(left.bits(), right.bits());
  const MpfrResult scratch(bits);
  for (int i = 0; i < c.rows; ++i) {
    check_interrupt();
    for (int j = 0; j < c.cols; ++j) {
      MpfrResult sum(bits);
      left.add_dot(sum.get(), 1, i, right, j, scratch.get());
      c(i, j) += sum.finish();
    }
  }
}

void multiply_add(View<ComplexNumber> c, View<const ComplexNumber> a, View<const ComplexNumber> b) {
  check_product_shapes(c, a, b);
  if (c.rows == 0 || c.cols == 0 || a.cols == 0 || multiplied_in_doubles(c, a, b)) return;
  const auto real = [](const ComplexNumber& z) -> const Number& { return z.re; };
  const auto imaginary = [](const ComplexNumber& z) -> const Number& { return z.im; };
  const Operands a_re(a, real);
  const Operands a_im(a, imaginary);
  const Operands b_re(b, real);
  const Operands b_im(b, imaginary);
  const int bits = std::max({a_re.bits(), a_im.bits(), b_re.bits(), b_im.bits()});
  const MpfrResult scratch(bits);
  for (int i = 0; i < c.rows; ++i) {
    check_interrupt();
    for (int j = 0; j < c.cols; ++j) {
      MpfrResult re(bits);
      MpfrResult im(bits);
      a_re.add_dot(re.get(), 1, i, b_re, j, scratch.get());
      a_im.add_dot(re.get(), -1, i, b_im, j, scratch.get());
      a_re.add_dot(im.get(), 1, i, b_im, j, scratch.get());
      a_im.add_dot(im.get(), 1, i, b_re, j, scratch.get());
      c(i, j) += ComplexNumber(re.finish(), im.finish());
    }
  }
}

}  // namespace qmod
