// Four doubles that are worked on at once. The matrices here are too small to fill a vector register,
// so a register holds the same entry of four matrices.
#pragma once

// Marks a function to be compiled twice, with the version chosen when the program starts. It must not throw.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define QMOD_VECTOR_KERNEL [[gnu::target_clones("fma", "default"), gnu::flatten]]
#else
#define QMOD_VECTOR_KERNEL
#endif

namespace qmod::fitting {

inline constexpr int kLanes = 4;

// It may lie wherever a double may.
using Double4 [[gnu::vector_size(kLanes * sizeof(double)), gnu::aligned(sizeof(double)), gnu::may_alias]] =
    double;

struct Complex4 {
  Double4 re = {};
  Double4 im = {};
};

inline Double4& double4_at(double* first) { return *reinterpret_cast<Double4*>(first); }
inline const Double4& double4_at(const double* first) { return *reinterpret_cast<const Double4*>(first); }
inline double total(const Double4& x) { return (x[0] + x[1]) + (x[2] + x[3]); }

}  // namespace qmod::fitting
