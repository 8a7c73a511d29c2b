// A sparse matrix for vector instructions.
//
// In a sorted window, an event takes neighbouring states to neighbouring states, mostly at the same rates. So
// the matrix is stored as short diagonal strips, each of which adds eight adjacent entries of x, times eight
// chances, to eight adjacent entries of the result. Strips with equal chances share them. A transition then
// takes one byte where compressed rows take twelve, and no gather.
#pragma once

#include <array>
#include <vector>

#include "runtime/sparse/window.h"

namespace qmod::sparse {

inline constexpr int kLanes = 8;
// A panel's part of the vectors stays in the first-level cache. It is also the unit of work for a thread.
inline constexpr int kPanelStates = 2048;

struct alignas(kLanes * sizeof(double)) Lanes {
  std::array<double, kLanes> at = {};
};

// The transitions into kPanelStates adjacent positions, or fewer in the last panel.
struct Panel {
  struct Strip {
    int source = 0;  // the position that feeds the first lane. It is at least 1 - kLanes
    int chances = 0;
  };
  struct Single {
    int source = 0;
    int target = 0;
    double chance = 0;
  };

  int first = 0;
  std::vector<int> ends;  // of the strips, for each block of kLanes positions
  std::vector<Strip> strips;
  std::vector<Lanes> chances;
  std::vector<Single> singles;  // the transitions that have no neighbour
  std::vector<Share> leaks;     // the chance that a step from a position in this panel leaks
};

// The matrix I + Q / rate.
std::vector<Panel> panels_of(const Window& window, double rate);

// Writes the panel's part of `to`. Both vectors have kLanes spare entries at each end.
void multiply(const Panel& panel, const double* from, double* to);
// sum += weight x, and the sum of x times y, over so many blocks.
void add_scaled(Lanes* sum, double weight, const Lanes* x, int blocks);
double inner_product(const Lanes* x, const Lanes* y, int blocks);

}  // namespace qmod::sparse
