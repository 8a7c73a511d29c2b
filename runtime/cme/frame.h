// The two numbers that the eigenvalue construction leaves open.
#pragma once

namespace qmod::cme {

struct Frame {
  double omega = 1;   // the spacing of the nodes, before the kernel is scaled to mean 1
  double centre = 1;  // where the kernel peaks, on that scale
};

// Up to this degree, local minima differ enough for the best one to be searched for and stored.
inline constexpr int kLastStoredDegree = 200;

// For a degree of 1 or more.
Frame best_frame(int degree);

}  // namespace qmod::cme
