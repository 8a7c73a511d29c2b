#include "runtime/solver/boundary_chain.h"

#include "runtime/solver/visits.h"

namespace qmod::solver {
namespace {

// The phases of a regime's upward and downward lanes, at one of its ends.
struct Side {
  std::span<const int> upward;
  std::span<const int> downward;
};

template <class T>
Side side_of(const Regime<T>& regime, bool upper_end) {
  const std::span<const int> phases = regime.phases;
  if (regime.up) {
    const std::span<const int> all = phases.first(upper_end ? regime.up->cols() : regime.up->rows());
    return {all, all};
  }
  return {phases.first(regime.lanes.upward()), phases.subspan(regime.lanes.rising, regime.lanes.downward())};
}

// The moves out of one boundary, by phase.
template <class T>
struct Moves {
  Matrix<T> to_below;
  Matrix<T> returning;  // by way of a regime
  Matrix<T> to_above;
  Matrix<T> ending;  // a column
};

// The parts of the moves out of one boundary that end in absorption, by the boundary they go to.
template <class T>
struct Absorption {
  Matrix<T> below;
  Matrix<T> here;
  Matrix<T> above;
};

template <class T>
class Sweep {
 public:
  explicit Sweep(const Solve<T>& solve)
      : solve_(solve),
        network_(solve.network),
        count_(static_cast<int>(network_.boundaries.size())),
        absorption_(count_),
        visits_from_above_(count_) {
    flows_.visits.resize(count_);
    flows_.absorbed.resize(count_);
  }

  BoundaryFlows<T> run() {
    for (int k = 0; k < count_; ++k) {
      Moves<T> moves = moves_from(k);
      absorb(k, moves);
      eliminate(k, std::move(moves));
    }
    for (int k = count_ - 2; k >= 0; --k) {
      multiply_add(flows_.visits[k].view(), flows_.visits[k + 1], visits_from_above_[k]);
    }
    for (int k = 0; k < count_; ++k) collect_absorbed(k);
    for (int k = 0; k < static_cast<int>(network_.regimes.size()); ++k)
      flows_.entering.push_back(entering(k));
    return std::move(flows_);
  }

 private:
  using Ways = typename Boundary<T>::Ways;

  int phases(int k) const { return k < 0 || k >= count_ ? 0 : network_.boundaries[k].local->rows(); }

  // Segments are built as the sweep comes to them, and dropped behind it.
  Segment<T> next_segment() {
    if (ready_.empty()) {
      ready_ = build_segments(solve_, static_cast<int>(flows_.interiors.size()));
      std::ranges::reverse(ready_);
    }
    Segment<T> segment = std::move(ready_.back());
    ready_.pop_back();
    flows_.interiors.push_back(segment.interior);
    return segment;
  }

  Moves<T> moves_from(int k) {
    const int n = phases(k);
    const std::vector<Ways>& ways = network_.boundaries[k].ways;
    Moves<T> moves{{n, phases(k - 1)}, {n, n}, {n, phases(k + 1)}, {n, 1}};
    const auto scatter = [&](Matrix<T>& to, ConstView<T> from, std::span<const int> rows,
                             std::span<const int> columns, bool Ways::*goes) {
      for (int i = 0; i < from.rows; ++i) {
        if (!(ways[rows[i]].*goes)) continue;
        for (int j = 0; j < from.cols; ++j) to(rows[i], columns[j]) += from(i, j);
      }
    };
    const auto killed = [](const Segment<T>& segment, std::size_t first, std::size_t rows) {
      return segment.interior->rewards.view().block(first, kKilled, rows, 1);
    };
    const int only_column[] = {0};
    if (k > 0) {
      const Side far = side_of(network_.regimes[k - 1], false);
      const Side near = side_of(network_.regimes[k - 1], true);
      scatter(moves.returning, segment_.exits.back_above, near.downward, near.upward, &Ways::down);
      scatter(moves.to_below, segment_.exits.through_down, near.downward, far.downward, &Ways::down);
      scatter(moves.ending, killed(segment_, far.upward.size(), near.downward.size()), near.downward,
              only_column, &Ways::down);
    }
    segment_ = {};
    if (k < static_cast<int>(network_.regimes.size())) {
      segment_ = next_segment();
      const Side near = side_of(network_.regimes[k], false);
      const Side far = side_of(network_.regimes[k], true);
      scatter(moves.returning, segment_.exits.back_below, near.upward, near.downward, &Ways::up);
      scatter(moves.to_above, segment_.exits.through_up, near.upward, far.upward, &Ways::up);
      scatter(moves.ending, killed(segment_, 0, near.upward.size()), near.upward, only_column, &Ways::up);
    }
    return moves;
  }

  // Moves the absorbed columns of `moves` into the result, and their sums into `ending`.
  Matrix<T> split_off_absorbed(Matrix<T>& moves, int destination, Matrix<T>& ending) const {
    if (moves.empty() || network_.problem.ports[destination].absorbs.empty()) return {};
    const std::vector<char>& absorbs = network_.problem.ports[destination].absorbs;
    Matrix<T> absorbed(moves.rows(), moves.cols());
    for (int i = 0; i < moves.rows(); ++i) {
      for (int j = 0; j < moves.cols(); ++j) {
        if (absorbs[j] != 0) absorbed(i, j) = std::exchange(moves(i, j), T());
      }
      ending(i, 0) += row_sum<T>(absorbed, i);
    }
    return absorbed;
  }

  void absorb(int k, Moves<T>& moves) {
    const std::vector<char>& absorbs = network_.problem.ports[k].absorbs;
    for (std::size_t i = 0; i < absorbs.size(); ++i) {
      if (absorbs[i] == 0 || !network_.boundaries[k].ways[i].returns_at_once) continue;
      for (Matrix<T>* part : {&moves.to_below, &moves.returning, &moves.to_above, &moves.ending}) {
        std::fill_n(part->view().row(i), part->cols(), T());
      }
      moves.returning(i, i) = T(1.0);
    }
    absorption_[k] = {split_off_absorbed(moves.to_below, k - 1, moves.ending),
                      split_off_absorbed(moves.returning, k, moves.ending),
                      split_off_absorbed(moves.to_above, k + 1, moves.ending)};
  }

  // Folds boundary k - 1, and with it all below, into boundary k.
  void eliminate(int k, Moves<T> moves) {
    const int n = phases(k);
    const Boundary<T>& boundary = network_.boundaries[k];
    const Port& port = network_.problem.ports[k];
    Matrix<T> chain(n, n + 1);
    Matrix<T> source(1, n);
    assign(chain.view(), moves.returning);
    for (int i = 0; i < n; ++i) {
      if (!port.start.empty()) source(0, i) = scalar<T>(port.start[i]);
      if (!port.drain.empty()) moves.ending(i, 0) += scalar<T>(port.drain[i]);
      if (!boundary.ways[i].stays) continue;
      add(chain.view().row_range(i, 1), boundary.local->view().row_range(i, 1));
      moves.ending(i, 0) += solve_.weights(i, kKilled);
    }
    if (k > 0) {
      const Matrix<T>& below = visits_from_above_[k - 1] = product<T>(moves.to_below, last_visits_);
      multiply_add(chain.view().col_range(0, n), below, last_moves_.to_above);
      multiply_add(moves.ending.view(), below, last_moves_.ending);
      multiply_add(source.view(), flows_.visits[k - 1], last_moves_.to_above);
    }
    for (int i = 0; i < n; ++i) chain(i, n) = moves.ending(i, 0) + row_sum<T>(moves.to_above, i);
    invert_to_visits(chain.view());
    last_visits_ = Matrix<T>(chain.view().col_range(0, n));
    last_moves_ = {.to_above = std::move(moves.to_above), .ending = std::move(moves.ending)};
    flows_.visits[k] = source * last_visits_;
  }

  void collect_absorbed(int k) {
    if (network_.problem.ports[k].absorbs.empty()) return;
    const View<T> absorbed = (flows_.absorbed[k] = Matrix<T>(1, phases(k))).view();
    multiply_add(absorbed, flows_.visits[k], absorption_[k].here);
    if (k > 0) multiply_add(absorbed, flows_.visits[k - 1], absorption_[k - 1].above);
    if (k + 1 < count_) multiply_add(absorbed, flows_.visits[k + 1], absorption_[k + 1].below);
  }

  Matrix<T> entering(int k) const {
    Matrix<T> result(1, flows_.interiors[k]->rewards.rows());
    int row = 0;
    const auto gather = [&](int boundary, std::span<const int> lanes, bool Ways::*goes) {
      const std::vector<char>& absorbs = network_.problem.ports[boundary].absorbs;
      for (const int phase : lanes) {
        const Ways& ways = network_.boundaries[boundary].ways[phase];
        const bool ends_at_once = ways.returns_at_once && !absorbs.empty() && absorbs[phase] != 0;
        result(0, row++) = ways.*goes && !ends_at_once ? flows_.visits[boundary](0, phase) : T();
      }
    };
    gather(k, side_of(network_.regimes[k], false).upward, &Ways::up);
    if (k + 1 < count_) gather(k + 1, side_of(network_.regimes[k], true).downward, &Ways::down);
    return result;
  }

  const Solve<T>& solve_;
  const Network<T>& network_;
  const int count_;
  std::vector<Segment<T>> ready_;
  Segment<T> segment_;  // above the boundary last visited
  Matrix<T> last_visits_;
  Moves<T> last_moves_;
  std::vector<Absorption<T>> absorption_;
  std::vector<Matrix<T>> visits_from_above_;  // to boundary k, for each visit to boundary k + 1
  BoundaryFlows<T> flows_;
};

}  // namespace

template <class T>
BoundaryFlows<T> solve_boundaries(const Solve<T>& solve) {
  return Sweep<T>(solve).run();
}

#define QMOD_INSTANTIATE(T) template BoundaryFlows<T> solve_boundaries(const Solve<T>&);
QMOD_FOR_EACH_SCALAR(QMOD_INSTANTIATE)

}  // namespace qmod::solver
