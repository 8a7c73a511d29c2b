#include "tests/audit/references/fluid/elimination.h"

#include <algorithm>
#include <numeric>

namespace qmod::audit {
namespace {

using Dense = Matrix<ComplexNumber>;

// The place of the largest entry in the rows from k on, and in the columns from k to `last_column`.
std::pair<int, int> pivot_place(const Dense& a, int k, int last_column) {
  std::pair<int, int> place;
  Number largest;
  for (int i = k; i < a.rows(); ++i) {
    for (int j = k; j <= last_column; ++j) {
      if (is_zero(a(i, j))) continue;
      const Number size = size_of(a(i, j));
      if (size <= largest) continue;
      largest = size;
      place = {i, j};
    }
  }
  if (!(largest > 0)) throw Degenerate("a system is singular");
  return place;
}

// Moves the pivot's row up to row k, divides it by the pivot, and removes unknown k from the rows below.
void eliminate(Dense& a, int k, int pivot_row) {
  if (pivot_row != k) std::swap_ranges(&a(k, 0), &a(k, 0) + a.cols(), &a(pivot_row, 0));
  const ComplexNumber inverse = 1.0 / a(k, k);
  std::vector<int> filled;
  for (int j = k + 1; j < a.cols(); ++j) {
    if (is_zero(a(k, j))) continue;
    a(k, j) *= inverse;
    filled.push_back(j);
  }
  for (int i = k + 1; i < a.rows(); ++i) {
    if (is_zero(a(i, k))) continue;
    for (const int j : filled) a(i, j) -= a(i, k) * a(k, j);
  }
}

// After elimination, the solution of a x = 0 whose last entry is -1.
Complexes substitute_back(const Dense& a) {
  Complexes x(a.cols());
  x.back() = -1.0;
  for (int k = a.cols() - 2; k >= 0; --k) {
    for (int j = k + 1; j < a.cols(); ++j) {
      if (!is_zero(a(k, j))) x[k] -= a(k, j) * x[j];
    }
  }
  return x;
}

}  // namespace

Complexes solve(Dense system) {
  check(system.cols() == system.rows() + 1, "a system has as many equations as unknowns");
  for (int k = 0; k < system.rows(); ++k) eliminate(system, k, pivot_place(system, k, k).first);
  Complexes x = substitute_back(system);
  x.pop_back();
  return x;
}

// Complete pivoting leaves the entry that should be zero for last.
Complexes null_vector(Dense a) {
  const int n = a.rows();
  std::vector<int> unknown_in(n);
  std::iota(unknown_in.begin(), unknown_in.end(), 0);
  for (int k = 0; k < n - 1; ++k) {
    const auto [row, column] = pivot_place(a, k, n - 1);
    for (int i = 0; i < n; ++i) std::swap(a(i, k), a(i, column));
    std::swap(unknown_in[k], unknown_in[column]);
    eliminate(a, k, row);
  }
  const Complexes permuted = substitute_back(a);
  Complexes x(n);
  for (int k = 0; k < n; ++k) x[unknown_in[k]] = permuted[k];
  return x;
}

}  // namespace qmod::audit
