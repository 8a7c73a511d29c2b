// The register-blocked product, written once over the width of the CPU's vectors. It packs nothing
// at the sizes that queueing models have, which is where it gains on a general BLAS.
// Files that instantiate it are compiled for one instruction set, so it calls no shared inline code.
#pragma once

#include <cstddef>

namespace qmod::kernel {

// c += a b on row-major arrays of doubles. Strides, and `width` (a row of b or c), count doubles.
// A complex entry is two doubles.
struct Product {
  double* c;
  const double* a;
  const double* b;
  std::ptrdiff_t c_stride;
  std::ptrdiff_t a_stride;
  std::ptrdiff_t b_stride;
  int rows;
  int depth;
  int width;
  bool is_complex;
};

// From three Views of doubles or of complex numbers.
template <class Target, class Source>
Product describe(Target c, Source a, Source b) {
  constexpr int kParts = sizeof(*c.data) == sizeof(double) ? 1 : 2;
  return {reinterpret_cast<double*>(c.data),
          reinterpret_cast<const double*>(a.data),
          reinterpret_cast<const double*>(b.data),
          kParts * c.stride,
          kParts * a.stride,
          kParts * b.stride,
          c.rows,
          a.cols,
          kParts * c.cols,
          kParts == 2};
}

void multiply_avx2(const Product& product);
void multiply_avx512(const Product& product);

// `Rows` rows by `Vectors` vectors of c, of which the last holds `tail` doubles. With Parts = 2 the
// real and imaginary parts of a gather separate sums, which meet once at the end.
template <class Isa, int Parts, int Rows, int Vectors>
void multiply_tile(const Product& p, int top, int tail) {
  using Vector = typename Isa::Vector;
  const auto mask = Isa::first(tail);
  Vector sums[Rows][Vectors][Parts] = {};
  const double* a = p.a + top * p.a_stride;
  const double* b = p.b;
  for (int k = 0; k < p.depth; ++k, a += Parts, b += p.b_stride) {
    Vector row[Vectors];
#pragma GCC unroll 4
    for (int v = 0; v < Vectors; ++v) {
      row[v] = v + 1 < Vectors ? Isa::load(b + v * Isa::kLanes) : Isa::load(b + v * Isa::kLanes, mask);
    }
#pragma GCC unroll 16
    for (int i = 0; i < Rows * Parts; ++i) {
      const Vector factor = Isa::broadcast(a[i / Parts * p.a_stride + i % Parts]);
#pragma GCC unroll 4
      for (int v = 0; v < Vectors; ++v) {
        sums[i / Parts][v][i % Parts] = Isa::fma(factor, row[v], sums[i / Parts][v][i % Parts]);
      }
    }
  }
#pragma GCC unroll 32
  for (int i = 0; i < Rows * Vectors; ++i) {
    const int v = i % Vectors;
    const auto& parts = sums[i / Vectors][v];
    const Vector sum = Parts == 1 ? parts[0] : Isa::plus_i_times(parts[0], parts[Parts - 1]);
    double* c = p.c + (top + i / Vectors) * p.c_stride + v * Isa::kLanes;
    if (v + 1 < Vectors) {
      Isa::store(c, Isa::load(c) + sum);
    } else {
      Isa::store(c, Isa::load(c, mask) + sum, mask);
    }
  }
}

template <class Isa, int Parts, int Rows, int Vectors>
void multiply_rows(const Product& p, int top, int tail) {
  for (; top + Rows <= p.rows; top += Rows) multiply_tile<Isa, Parts, Rows, Vectors>(p, top, tail);
  if constexpr (Rows > 1) multiply_rows<Isa, Parts, Rows - 1, Vectors>(p, top, tail);
}

template <class Isa, int Parts, int Vectors = Isa::kTileVectors>
void multiply_panel(const Product& p) {
  if constexpr (Vectors > 1) {
    if (p.width <= (Vectors - 1) * Isa::kLanes) return multiply_panel<Isa, Parts, Vectors - 1>(p);
  }
  multiply_rows<Isa, Parts, Isa::kTileRows, Vectors>(p, 0, p.width - (Vectors - 1) * Isa::kLanes);
}

template <class Isa>
void multiply(const Product& whole) {
  // A panel of b stays in the first-level cache, and a block of a in the second.
  constexpr int kPanel = Isa::kTileVectors * Isa::kLanes;
  constexpr int kDepth = 128;
  constexpr int kRows = 192;
  alignas(64) double packed[kDepth * kPanel];
  const int parts = whole.is_complex ? 2 : 1;
  for (int k = 0; k < whole.depth; k += kDepth) {
    for (int top = 0; top < whole.rows; top += kRows) {
      for (int left = 0; left < whole.width; left += kPanel) {
        Product p = whole;
        p.c += top * p.c_stride + left;
        p.a += top * p.a_stride + k * parts;
        p.b += k * p.b_stride + left;
        p.rows = whole.rows - top < kRows ? whole.rows - top : kRows;
        p.depth = whole.depth - k < kDepth ? whole.depth - k : kDepth;
        p.width = whole.width - left < kPanel ? whole.width - left : kPanel;
        if (p.width == kPanel && p.rows >= 8 * Isa::kTileRows) {  // reused enough to repay aligning it
          for (int i = 0; i < p.depth; ++i) {
            for (int j = 0; j < kPanel; j += Isa::kLanes) {
              Isa::store(packed + i * kPanel + j, Isa::load(p.b + i * p.b_stride + j));
            }
          }
          p.b = packed;
          p.b_stride = kPanel;
        }
        whole.is_complex ? multiply_panel<Isa, 2>(p) : multiply_panel<Isa, 1>(p);
      }
    }
  }
}

}  // namespace qmod::kernel
