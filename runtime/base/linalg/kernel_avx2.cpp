#if defined(__AVX2__)
#include <immintrin.h>

#include "runtime/base/linalg/vector_kernel.h"

namespace qmod::kernel {
namespace {

struct Avx2 {
  using Vector = __m256d;
  static constexpr int kLanes = 4;
  static constexpr int kTileRows = 3;  // 3 x 2 x 2 sums fill 12 of the 16 registers
  static constexpr int kTileVectors = 2;

  static __m256i first(int lanes) {
    return _mm256_cmpgt_epi64(_mm256_set1_epi64x(lanes), _mm256_setr_epi64x(0, 1, 2, 3));
  }
  static Vector broadcast(double x) { return _mm256_set1_pd(x); }
  static Vector load(const double* from) { return _mm256_loadu_pd(from); }
  static Vector load(const double* from, __m256i mask) { return _mm256_maskload_pd(from, mask); }
  static void store(double* to, Vector x) { _mm256_storeu_pd(to, x); }
  static void store(double* to, Vector x, __m256i mask) { _mm256_maskstore_pd(to, mask, x); }
  static Vector fma(Vector a, Vector b, Vector c) { return _mm256_fmadd_pd(a, b, c); }
  static Vector plus_i_times(Vector x, Vector y) { return _mm256_addsub_pd(x, _mm256_permute_pd(y, 5)); }
};

}  // namespace

void multiply_avx2(const Product& product) { multiply<Avx2>(product); }

}  // namespace qmod::kernel
#endif
