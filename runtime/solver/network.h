// A Problem in the solver's scalar type, with the two model kinds brought to one shape. Made once,
// and read by every solve.
#pragma once

#include "runtime/solver/problem.h"
#include "runtime/solver/segment.h"

namespace qmod::solver {

template <class T>
using SharedMatrix = std::shared_ptr<const Matrix<T>>;

// A level at which a regime is read.
struct Cut {
  Number offset;  // above the regime's lower end
  int point = 0;
};

template <class T>
struct Regime {
  Number base;  // the height of the lower end above the origin
  Number width;
  Lanes lanes;
  // The phase of each lane, then the phases that do not move. A QBD's are in their own order, and as
  // many as the larger of its two ends has.
  std::vector<int> phases;
  SharedMatrix<T> local;  // or the generator, in the order of `phases`
  SharedMatrix<T> up;     // QBD only
  SharedMatrix<T> down;
  std::vector<T> drift;  // fluid only, by lane
  std::vector<T> variance;
  bool repeats_previous = false;  // has the dynamics of the regime below

  int first_point = 0;    // that of the lower end
  std::vector<Cut> cuts;  // strictly inside, or at an end where a density is read
};

template <class T>
struct Boundary {
  // How a phase goes on from here.
  struct Ways {
    bool stays = false;
    bool up = false;
    bool down = false;
    bool returns_at_once = false;  // diffuses, so that leaving is followed by arriving
  };
  SharedMatrix<T> local;
  std::vector<Ways> ways;
  Number height;  // above the origin
  int point = 0;
};

template <class T>
struct Network {
  explicit Network(Problem source);

  Problem problem;
  bool is_fluid = false;
  bool reads_densities = false;
  bool reads_arrivals = false;
  RewardLayout layout;
  Matrix<T> weights;  // by RewardLayout; those of killing and of drift are left for each solve to fill
  std::vector<Regime<T>> regimes;
  std::vector<Boundary<T>> boundaries;
};

}  // namespace qmod::solver
