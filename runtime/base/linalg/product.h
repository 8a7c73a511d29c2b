// Matrix products: nearly all the solvers' work.
#pragma once

#include "runtime/base/linalg/complex_number.h"
#include "runtime/base/linalg/matrix.h"

namespace qmod {

// c += a b, where c overlaps neither a nor b.
void multiply_add(View<double> c, View<const double> a, View<const double> b);
void multiply_add(View<Complex> c, View<const Complex> a, View<const Complex> b);
void multiply_add(View<Number> c, View<const Number> a, View<const Number> b);
void multiply_add(View<ComplexNumber> c, View<const ComplexNumber> a, View<const ComplexNumber> b);

// The floating-point operations of this thread's products in doubles so far, for the benchmarks.
double product_flops();

// While one lives, all threads' products in doubles go through Eigen, as on a CPU without AVX2.
class PortableProducts {
 public:
  PortableProducts();
  ~PortableProducts();
  PortableProducts(const PortableProducts&) = delete;
  PortableProducts& operator=(const PortableProducts&) = delete;
};

// Whether products in doubles go through Eigen now, by that switch or for want of a vector kernel.
bool products_are_portable();

template <class T>
Matrix<T> product(ConstView<T> a, ConstView<T> b) {
  Matrix<T> result(a.rows, b.cols);
  multiply_add(result.view(), a, b);
  return result;
}

template <class T>
Matrix<T> operator*(const Matrix<T>& a, const Matrix<T>& b) {
  return product<T>(a, b);
}

}  // namespace qmod
