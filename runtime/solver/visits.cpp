#include "runtime/solver/visits.h"

#include "runtime/base/support/interrupt.h"

namespace qmod::solver {
namespace {

// Up to this size, elimination state by state beats matrix products.
constexpr int kSmallChain = 6;

template <class T>
void eliminate_states(View<T> chain) {
  const int n = chain.rows;
  for (int k = 0; k < n; ++k) {
    T* pivot_row = chain.row(k);
    const T stay = T(1.0) / row_sum<T>(chain.col_range(k + 1, n - k), k);
    pivot_row[k] = T(1.0);
    for (int j = 0; j <= n; ++j) pivot_row[j] *= stay;
    for (int i = 0; i < n; ++i) {
      T* row = chain.row(i);
      if (i == k || row[k] == T()) continue;
      const T entering = std::exchange(row[k], T());
      for (int j = 0; j <= n; ++j) row[j] += entering * pivot_row[j];
    }
  }
}

// The same Gauss-Jordan step, on `size` states from `first` at once.
template <class T>
void eliminate_block(View<T> chain, int first, int size) {
  const int n = chain.rows;
  const int end = first + size;
  Matrix<T> within(size, size + 1);
  assign(within.view(), chain.block(first, first, size, size));
  for (int i = 0; i < size; ++i) within(i, size) = row_sum<T>(chain.col_range(end, n + 1 - end), first + i);
  invert_to_visits(within.view());
  const View<const T> visits = within.view().col_range(0, size);

  Matrix<T> onward(size, n + 1);
  multiply_add(onward.view().col_range(0, first), visits, chain.block(first, 0, size, first));
  assign(onward.view().col_range(first, size), visits);
  multiply_add(onward.view().col_range(end, n + 1 - end), visits, chain.block(first, end, size, n + 1 - end));
  assign(chain.row_range(first, size), onward);

  for (const View<T> others : {chain.row_range(0, first), chain.row_range(end, n - end)}) {
    if (others.rows == 0) continue;
    const Matrix<T> entering(others.col_range(first, size));
    for (int i = 0; i < others.rows; ++i) std::fill_n(others.row(i) + first, size, T());
    multiply_add(others, entering, onward);
  }
}

}  // namespace

template <class T>
void invert_to_visits(View<T> chain) {
  const int n = chain.rows;
  if (n <= kSmallChain) return eliminate_states(chain);
  check_interrupt();
  const int half = (n + 4) / 8 * 4;  // whole vectors and tiles
  eliminate_block(chain, 0, half);
  eliminate_block(chain, half, n - half);
}

#define QMOD_INSTANTIATE(T) template void invert_to_visits(View<T>);
QMOD_FOR_EACH_SCALAR(QMOD_INSTANTIATE)

}  // namespace qmod::solver
