#include "runtime/solver/profile.h"

#include <map>

#include "runtime/base/support/interrupt.h"
#include "runtime/solver/layer_table.h"

namespace qmod::solver {
namespace {

// Descends from a regime's segment into those of its parts that hold a cut. What enters a segment gives
// what enters its parts by one vector-matrix product; all copies of a segment take that step together.
template <class T>
class Descent {
 public:
  Descent(const Solve<T>& solve, int regime, Profile<T>& profile)
      : solve_(solve),
        layout_(solve.network.layout),
        regime_(solve.network.regimes[regime]),
        profile_(profile),
        moments_(layout_.columns()) {}

  void run(const Interior<T>& whole, const Matrix<T>& entering) {
    int last = static_cast<int>(regime_.cuts.size());
    while (last > 0 && !isfinite(regime_.width) && regime_.cuts[last - 1].offset >= whole.width) --last;
    if (last == 0) return credit(slot_below(0), (entering * whole.rewards).view().row(0), 0);
    for (const Cut& cut : regime_.cuts) remainders_.push_back(cut.offset);
    const std::span<const T> row = entering.entries();
    waiting_[&whole] = {{{0, 0, last}}, {row.begin(), row.end()}};
    while (!waiting_.empty()) {
      check_interrupt();
      auto next = waiting_.extract(std::prev(waiting_.end()));
      const Interior<T>& segment = *next.key();
      Copies& copies = next.mapped();
      const bool by_table =
          solve_.network.is_fluid && LayerTable<T>::pays(segment, static_cast<int>(copies.places.size()));
      by_table ? read_layers(segment, copies) : split(segment, copies);
    }
  }

 private:
  // One place where a segment lies, and the cuts within it.
  struct Copy {
    Number offset;
    int first_cut;
    int end_cut;
  };
  struct Copies {
    std::vector<Copy> places;
    std::vector<T> entering;  // a row for each
    View<const T> rows(int width) const {
      return {entering.data(), static_cast<int>(places.size()), width, width};
    }
  };

  // The open slot that ends at this cut, or that follows the last one.
  int slot_below(int cut) const {
    const int count = static_cast<int>(regime_.cuts.size());
    if (count == 0) return 2 * regime_.first_point + 1;
    const bool last_is_top = regime_.cuts.back().offset == regime_.width;
    if (cut == count) return 2 * regime_.cuts.back().point + (last_is_top ? -1 : 1);
    return std::max(2 * regime_.cuts[cut].point - 1, 2 * regime_.first_point + 1);
  }

  // Adds rewards whose levels count from `offset` above the regime's lower end.
  void credit(int slot, const T* rewards, const Number& offset) {
    std::copy_n(rewards, moments_.size(), moments_.begin());
    const Number height = regime_.base + offset;
    const Number& skew = solve_.network.problem.skew;
    if (!skew.is_zero() && height < 0) layout_.skew(moments_.data(), skew);
    layout_.shift(moments_.data(), scalar<T>(height));
    for (std::size_t j = 0; j < moments_.size(); ++j) profile_.slots(slot, j) += moments_[j];
  }

  void split(const Interior<T>& segment, const Copies& copies) {
    const Lanes& lanes = regime_.lanes;
    const int up = lanes.upward();
    const int down = lanes.downward();
    const View<const T> entering = copies.rows(up + down);
    Matrix<T> seam(entering.rows, lanes.count());
    multiply_add(seam.view(), entering.col_range(0, segment.seam_from_below.rows()), segment.seam_from_below);
    multiply_add(seam.view(), entering.col_range(up, segment.seam_from_above.rows()),
                 segment.seam_from_above);

    const bool is_fluid = solve_.network.is_fluid;
    const Number& half = segment.lower->width;
    const Matrix<T> at_seam =
        is_fluid ? Matrix<T>() : product<T>(seam, solve_.level_rewards.view().row_range(0, lanes.count()));
    std::vector<Copy> lower;
    std::vector<Copy> upper;
    for (int i = 0; i < entering.rows; ++i) {
      const Copy& copy = copies.places[i];
      int middle = copy.first_cut;
      while (middle < copy.end_cut && remainders_[middle] < half) ++middle;
      lower.push_back({copy.offset, copy.first_cut, middle});
      if (!is_fluid) {
        const bool on_cut = middle < copy.end_cut && remainders_[middle] == half;
        credit(on_cut ? 2 * regime_.cuts[middle].point : slot_below(middle), at_seam.view().row(i),
               copy.offset + half);
        middle += on_cut ? 1 : 0;
      }
      for (int cut = middle; cut < copy.end_cut; ++cut) remainders_[cut] -= half;
      upper.push_back({copy.offset + half, middle, copy.end_cut});
    }
    pass_on(*segment.lower, lower, entering.col_range(0, up), seam.view().col_range(lanes.rising, down));
    pass_on(*segment.upper, upper, seam.view().col_range(0, up), entering.col_range(up, down));
  }

  void pass_on(const Interior<T>& part, const std::vector<Copy>& places, View<const T> from_below,
               View<const T> from_above) {
    Matrix<T> rewards(from_below.rows, layout_.columns());
    multiply_add(rewards.view(), from_below, part.rewards.view().row_range(0, from_below.cols));
    multiply_add(rewards.view(), from_above, part.rewards.view().row_range(from_below.cols, from_above.cols));
    Copies* waiting = nullptr;
    for (int i = 0; i < from_below.rows; ++i) {
      const Copy& copy = places[i];
      if (copy.first_cut == copy.end_cut) {
        credit(slot_below(copy.first_cut), rewards.view().row(i), copy.offset);
        continue;
      }
      if (waiting == nullptr) {
        waiting = &waiting_[&part];
        waiting->entering.reserve(std::min(2 * places.size(), regime_.cuts.size()) * part.rewards.rows());
      }
      waiting->places.push_back(copy);
      waiting->entering.insert(waiting->entering.end(), from_below.row(i),
                               from_below.row(i) + from_below.cols);
      waiting->entering.insert(waiting->entering.end(), from_above.row(i),
                               from_above.row(i) + from_above.cols);
    }
  }

  void read_layers(const Interior<T>& segment, Copies& copies) {
    const LayerTable<T> table(segment, regime_.lanes);
    const View<const T> entering = copies.rows(segment.rewards.rows());
    const int terms = table.density_series(0).cols / (layout_.weight_count() - layout_.first_read());
    for (int k = 1; k <= terms + layout_.highest_degree(); ++k)
      reciprocals_.push_back(scalar<T>(Number(1) / k));
    Copies with_cuts;
    for (int layer = 0; layer < table.layers(); ++layer) {
      const Matrix<T> rewards = product<T>(entering, table.rewards(layer));
      const Number bottom = layer * table.layer_width();
      const Number top = layer + 1 < table.layers() ? (layer + 1) * table.layer_width() : kInfinity;
      with_cuts.places.clear();
      with_cuts.entering.clear();
      for (int i = 0; i < entering.rows; ++i) {
        Copy& copy = copies.places[i];
        const int first = copy.first_cut;
        while (copy.first_cut < copy.end_cut && remainders_[copy.first_cut] < top)
          remainders_[copy.first_cut++] -= bottom;
        if (first == copy.first_cut) {
          credit(slot_below(first), rewards.view().row(i), copy.offset + bottom);
        } else {
          with_cuts.places.push_back({copy.offset + bottom, first, copy.first_cut});
          with_cuts.entering.insert(with_cuts.entering.end(), entering.row(i),
                                    entering.row(i) + entering.cols);
        }
      }
      const Matrix<T> series = product<T>(with_cuts.rows(entering.cols), table.density_series(layer));
      for (int i = 0; i < series.rows(); ++i)
        read_layer(with_cuts.places[i], table.layer_width(), series.view().row(i), terms);
    }
  }

  // Integrates the density's series from cut to cut.
  void read_layer(const Copy& copy, const Number& layer_width, const T* series, int terms) {
    const T width = scalar<T>(layer_width);
    below_.assign(layout_.columns(), T());
    between_.resize(layout_.columns());
    for (int cut = copy.first_cut; cut <= copy.end_cut; ++cut) {
      const T x = cut < copy.end_cut ? scalar<T>(remainders_[cut] / layer_width) : T(1.0);
      for (int w = layout_.first_read(); w < layout_.weight_count(); ++w) {
        const T* coefficients = series + (w - layout_.first_read()) * terms;
        if (cut < copy.end_cut) record_density(regime_.cuts[cut], w, {coefficients, coefficients + terms}, x);
        T scale = x * width;
        for (int power = 0; power <= layout_.degree(w); ++power, scale *= x * width) {
          T sum{};
          for (int k = terms - 1; k >= 0; --k) sum = sum * x + coefficients[k] * reciprocals_[k + power];
          const int column = layout_.column(w, power);
          between_[column] = sum * scale - std::exchange(below_[column], sum * scale);
        }
      }
      credit(slot_below(cut), between_.data(), copy.offset);
    }
  }

  void record_density(const Cut& cut, int weights, std::span<const T> coefficients, const T& x) {
    if (!solve_.network.reads_densities) return;
    T sum{};
    for (auto term = coefficients.rbegin(); term != coefficients.rend(); ++term) sum = sum * x + *term;
    (cut.offset == regime_.width ? profile_.density_below : profile_.density_above)(cut.point, weights) = sum;
  }

  const Solve<T>& solve_;
  const RewardLayout& layout_;
  const Regime<T>& regime_;
  Profile<T>& profile_;
  std::vector<T> reciprocals_;  // 1, 1/2, 1/3, ...
  std::vector<T> moments_;      // these three are scratch rows of rewards
  std::vector<T> below_;
  std::vector<T> between_;
  std::vector<Number> remainders_;  // each cut's height in the part that holds it: exact, unlike an offset
  struct Narrower {
    bool operator()(const Interior<T>* a, const Interior<T>* b) const { return a->width < b->width; }
  };
  std::map<const Interior<T>*, Copies, Narrower> waiting_;  // no two parts of a regime have one width
};

}  // namespace

template <class T>
Profile<T> read_profile(const Solve<T>& solve, const BoundaryFlows<T>& flows) {
  const Network<T>& network = solve.network;
  const int points = static_cast<int>(network.problem.points.size());
  const int density_rows = network.reads_densities ? points : 0;
  Profile<T> profile{{2 * points, network.layout.columns()},
                     {density_rows, network.layout.weight_count()},
                     {density_rows, network.layout.weight_count()}};
  for (std::size_t k = 0; k < network.boundaries.size(); ++k) {
    const Boundary<T>& boundary = network.boundaries[k];
    Matrix<T> time = flows.visits[k];
    for (int i = 0; i < time.cols(); ++i) {
      if (!boundary.ways[i].stays) time(0, i) = T();
    }
    const View<T> slot = profile.slots.view().row_range(2 * boundary.point, 1);
    multiply_add(slot, time, solve.level_rewards.view().row_range(0, time.cols()));
    network.layout.shift(slot.data, scalar<T>(boundary.height));
  }
  for (std::size_t k = 0; k < network.regimes.size(); ++k) {
    Descent<T>(solve, static_cast<int>(k), profile).run(*flows.interiors[k], flows.entering[k]);
  }
  return profile;
}

#define QMOD_INSTANTIATE(T) template Profile<T> read_profile(const Solve<T>&, const BoundaryFlows<T>&);
QMOD_FOR_EACH_SCALAR(QMOD_INSTANTIATE)

}  // namespace qmod::solver
