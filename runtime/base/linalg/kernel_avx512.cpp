#if defined(__AVX512F__)
#include <immintrin.h>

#include "runtime/base/linalg/vector_kernel.h"

namespace qmod::kernel {
namespace {

struct Avx512 {
  using Vector = __m512d;
  static constexpr int kLanes = 8;
  static constexpr int kTileRows = 4;  // 4 x 3 x 2 sums fill 24 of the 32 registers
  static constexpr int kTileVectors = 3;

  static __mmask8 first(int lanes) { return (1U << lanes) - 1; }
  static Vector broadcast(double x) { return _mm512_set1_pd(x); }
  static Vector load(const double* from) { return _mm512_loadu_pd(from); }
  static Vector load(const double* from, __mmask8 mask) { return _mm512_maskz_loadu_pd(mask, from); }
  static void store(double* to, Vector x) { _mm512_storeu_pd(to, x); }
  static void store(double* to, Vector x, __mmask8 mask) { _mm512_mask_storeu_pd(to, mask, x); }
  static Vector fma(Vector a, Vector b, Vector c) { return _mm512_fmadd_pd(a, b, c); }
  static Vector plus_i_times(Vector x, Vector y) {
    return _mm512_fmaddsub_pd(x, broadcast(1), _mm512_maskz_permute_pd(0xFF, y, 0x55));
  }
};

}  // namespace

void multiply_avx512(const Product& product) { multiply<Avx512>(product); }

}  // namespace qmod::kernel
#endif
