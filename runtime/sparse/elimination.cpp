#include "runtime/sparse/elimination.h"

#include <numeric>

#include "runtime/base/linalg/product.h"
#include "runtime/base/linalg/wide.h"
#include "runtime/base/support/interrupt.h"
#include "runtime/parallel/parallel.h"
#include "runtime/sparse/flush.h"

namespace qmod::sparse {
namespace {

// The cost model, in CPU seconds in doubles, and the factors for other numbers.
constexpr double kSecondsPerProduct = 1e-10;
constexpr double kSecondsPerEntry = 2e-8;
constexpr double kCostOfWide = 5;
constexpr double kSecondsPerWideState = 4e-6;  // for the arithmetic in MPFR on its results
constexpr double kCostOfMpfr = 300;
// A rate that underflows changes a result by 1e-308 times the number of moves until the end, and a second
// moment is about the square of that number. With more moves than this, exponents must be wider.
constexpr double kMostMovesInDoubles = 1e120;

// An extreme one is held in MPFR even where a double could hold it, so that sums and products of it can be
// too.
Number as_number(const Wide& x) {
  constexpr int kModerateExponent = 200;
  if (x == Wide() || std::abs(x.exponent()) < kModerateExponent) return x.to_number();
  const PrecisionScope in_mpfr(kDoubleBits + 1);
  return x.to_number() * 1;
}
Number as_number(const Number& x) { return x; }

template <class T>
T from_number(const Number& x) {
  if constexpr (std::is_same_v<T, double>) {
    return x.to_double();
  } else {
    return T(x);
  }
}

// A dense front, whose last column holds the endings. Eliminating leaves each pivot on the diagonal, the
// rates of its row to its right, and below it the other rows' rates into it, divided by the pivot.
template <class T>
class DenseFront {
 public:
  explicit DenseFront(View<T> entries) : entries_(entries) {}

  void eliminate(int pivots) {
    factor(0, pivots);
    constexpr int kRowsPerTask = 192;
    const int rows = entries_.rows - pivots;
    if (rows < 2 * kRowsPerTask) return apply(pivots, entries_.rows, 0, pivots);
    parallel_for((rows + kRowsPerTask - 1) / kRowsPerTask, [&](int task) {
      const FlushToZero flush;
      const int top = pivots + task * kRowsPerTask;
      apply(top, std::min(top + kRowsPerTask, entries_.rows), 0, pivots);
    });
  }

 private:
  // Up to this many pivots, plain loops beat calling for a product.
  static constexpr int kFewPivots = 4;

  // The rows of these pivots, among themselves.
  void factor(int first, int end) {
    if (end - first == 1) {
      T* row = entries_.row(first);
      row[first] = std::accumulate(row + first + 1, row + entries_.cols, T());
      return;
    }
    const int middle = (first + end) / 2;
    factor(first, middle);
    apply(middle, end, first, middle);
    factor(middle, end);
  }

  // Removes the pivots [first, end) from the rows [top, bottom).
  void apply(int top, int bottom, int first, int end) {
    if (top == bottom) return;
    divide(top, bottom, first, end);
    add_paths(top, bottom, first, end, entries_.cols);
  }

  void divide(int top, int bottom, int first, int end) {
    if (end - first > kFewPivots) {
      const int middle = (first + end) / 2;
      divide(top, bottom, first, middle);
      add_paths(top, bottom, first, middle, end);
      return divide(top, bottom, middle, end);
    }
    for (int i = top; i < bottom; ++i) {
      T* row = entries_.row(i);
      for (int k = first; k < end; ++k) {
        row[k] = row[k] / entries_(k, k);
        for (int j = k + 1; j < end; ++j) row[j] += row[k] * entries_(k, j);
      }
    }
  }

  // Adds the paths through the pivots [first, end) to the columns [end, right).
  void add_paths(int top, int bottom, int first, int end, int right) {
    multiply_add(entries_.block(top, end, bottom - top, right - end),
                 entries_.block(top, first, bottom - top, end - first),
                 entries_.block(first, end, end - first, right - end));
  }

  View<T> entries_;
};

template <class T>
class Factors final : public Passage {
 public:
  Factors(const Generator& generator, const EliminationPlan& plan)
      : ranks_(plan.ranks()), fronts_(plan.fronts()) {
    std::size_t total = 0;
    for (const Front& front : fronts_)
      offsets_.push_back(std::exchange(total, total + front.pivots * (front.size() + front.border.size())));
    entries_.reserve(total);
    factor(generator);
    durations_ = Factors::reward(ir::Vector(ranks_.size(), 1));
  }

  double underflow() const override { return std::is_same_v<T, double> ? Passage::underflow() : 0; }

  ir::Vector occupation(const ir::Vector& start) override {
    std::vector<T> x = by_rank(start);
    for (std::size_t f = 0; f < fronts_.size(); ++f) {
      for (int k = 0; k < fronts_[f].pivots; ++k) {
        const T& own = x[fronts_[f].first + k] = x[fronts_[f].first + k] / pivot(f, k);
        along_row(f, k, [&](int later, const T& rate) { x[later] += own * rate; });
      }
    }
    for (std::size_t f = fronts_.size(); f-- > 0;) {
      for (int k = fronts_[f].pivots; k-- > 0;) {
        T& own = x[fronts_[f].first + k];
        down_column(f, k, [&](int later, const T& ratio) { own += x[later] * ratio; });
      }
    }
    return by_state(x);
  }

  ir::Vector reward(const ir::Vector& rates) override {
    std::vector<T> y = by_rank(rates);
    for (std::size_t f = 0; f < fronts_.size(); ++f) {
      for (int k = 0; k < fronts_[f].pivots; ++k) {
        const T& own = y[fronts_[f].first + k];
        down_column(f, k, [&](int later, const T& ratio) { y[later] += ratio * own; });
      }
    }
    for (std::size_t f = fronts_.size(); f-- > 0;) {
      for (int k = fronts_[f].pivots; k-- > 0;) {
        T sum = y[fronts_[f].first + k];
        along_row(f, k, [&](int later, const T& rate) { sum += rate * y[later]; });
        y[fronts_[f].first + k] = sum / pivot(f, k);
      }
    }
    return by_state(y);
  }

 private:
  // What a front leaves of the rates among its border, with the endings as a last column.
  struct Remainder {
    const std::vector<int>* border;
    Matrix<T> rates;
  };

  // A front keeps its pivots' rows, and then their columns in the border's rows.
  const T* row_of(std::size_t f, int k) const {
    return &entries_[offsets_[f] + static_cast<std::size_t>(k) * fronts_[f].size()];
  }
  const T& pivot(std::size_t f, int k) const { return row_of(f, k)[k]; }

  template <class Visit>
  void along_row(std::size_t f, int k, Visit visit) const {
    const Front& front = fronts_[f];
    const T* row = row_of(f, k);
    for (int j = k + 1; j < front.pivots; ++j) visit(front.first + j, row[j]);
    for (std::size_t b = 0; b < front.border.size(); ++b) visit(front.border[b], row[front.pivots + b]);
  }

  template <class Visit>
  void down_column(std::size_t f, int k, Visit visit) const {
    const Front& front = fronts_[f];
    for (int i = k + 1; i < front.pivots; ++i) visit(front.first + i, row_of(f, i)[k]);
    const T* column =
        row_of(f, 0) + static_cast<std::size_t>(front.pivots) * front.size() + k * front.border.size();
    for (std::size_t b = 0; b < front.border.size(); ++b) visit(front.border[b], column[b]);
  }

  std::vector<T> by_rank(const ir::Vector& values) const {
    std::vector<T> ranked(values.size());
    for (std::size_t s = 0; s < values.size(); ++s) ranked[ranks_[s]] = from_number<T>(values[s]);
    return ranked;
  }

  ir::Vector by_state(const std::vector<T>& ranked) const {
    ir::Vector values(ranked.size());
    for (std::size_t s = 0; s < values.size(); ++s) {
      if constexpr (std::is_same_v<T, double>) {
        values[s] = ranked[ranks_[s]];
      } else {
        values[s] = as_number(ranked[ranks_[s]]);
      }
    }
    return values;
  }

  void factor(const Generator& generator) {
    // A rate belongs to the front of whichever of its two states goes first.
    struct Rate {
      int from;
      int index;
    };
    const auto for_each_rate = [&](const auto& visit) {
      for (int s = 0; s < generator.size(); ++s) {
        for (int k = generator.starts[s]; k < generator.starts[s + 1]; ++k)
          visit(std::min(ranks_[s], ranks_[generator.targets[k]]), Rate{ranks_[s], k});
      }
    };
    std::vector<int> starts(generator.size() + 2);
    for_each_rate([&](int rank, Rate /*rate*/) { ++starts[rank + 2]; });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<Rate> rates(generator.targets.size());
    for_each_rate([&](int rank, Rate rate) { rates[starts[rank + 1]++] = rate; });

    const std::vector<T> endings = by_rank(generator.endings);
    const FlushToZero flush;
    std::vector<Remainder> remainders;
    std::vector<int> places(generator.size());
    std::vector<T> room;
    for (const Front& front : fronts_) {
      check_interrupt();
      const int size = front.size();
      room.assign(static_cast<std::size_t>(size) * (size + 1), T());
      const View<T> dense = {room.data(), size, size + 1, size + 1};
      for (int k = 0; k < size; ++k)
        places[k < front.pivots ? front.first + k : front.border[k - front.pivots]] = k;
      for (int k = 0; k < front.pivots; ++k) dense(k, size) = endings[front.first + k];
      for (int r = starts[front.first]; r < starts[front.first + front.pivots]; ++r) {
        dense(places[rates[r].from], places[ranks_[generator.targets[rates[r].index]]]) +=
            from_number<T>(generator.rates[rates[r].index]);
      }
      for (int child = 0; child < front.children; ++child, remainders.pop_back())
        take_up(remainders.back(), places, dense);
      DenseFront<T>(dense).eliminate(front.pivots);
      for (int k = 0; k < front.pivots; ++k)
        entries_.insert(entries_.end(), dense.row(k), dense.row(k) + size);
      for (int k = 0; k < front.pivots; ++k) {
        for (int i = front.pivots; i < size; ++i) entries_.push_back(dense(i, k));
      }
      const int left = size - front.pivots;
      if (left > 0)
        remainders.push_back(
            {&front.border, Matrix<T>(dense.block(front.pivots, front.pivots, left, left + 1))});
    }
  }

  void take_up(const Remainder& remainder, const std::vector<int>& places, View<T> dense) {
    columns_.clear();
    for (const int rank : *remainder.border) columns_.push_back(places[rank]);
    columns_.push_back(dense.rows);
    for (int i = 0; i < remainder.rates.rows(); ++i) {
      T* row = dense.row(columns_[i]);
      const T* from = &remainder.rates(i, 0);
      for (std::size_t j = 0; j < columns_.size(); ++j) row[columns_[j]] += from[j];
    }
  }

  std::vector<int> ranks_;
  std::vector<Front> fronts_;
  std::vector<std::size_t> offsets_;
  std::vector<T> entries_;
  std::vector<int> columns_;
};

double seconds_in_doubles(const EliminationPlan& plan) {
  return kSecondsPerProduct * plan.products() + kSecondsPerEntry * plan.entries();
}

void pay(Budget& budget, double seconds, double bytes) {
  budget.require(bytes > kMostFactorBytes ? kInfinity : seconds,
                 "its states are too many and too closely linked to be eliminated",
                 "ask at a finite time, use fewer variables or smaller ranges, or `using simulation`");
  budget.spend(seconds);
}

}  // namespace

bool is_safe_in_doubles(const Generator& generator, const Passage& passage) {
  double fastest = 1;
  for (const Number& rate : generator.rates) fastest = std::max(fastest, rate.to_double());
  return std::ranges::all_of(passage.durations(), [&](const Number& time) {
    return time.to_double() * fastest < kMostMovesInDoubles;
  });
}

double elimination_seconds(const EliminationPlan& plan) {
  if (plan.entries() * sizeof(double) > kMostFactorBytes * room_share()) return kInfinity;
  return seconds_in_doubles(plan) * (working_bits() == kDoubleBits ? 1 : kCostOfMpfr);
}

std::unique_ptr<Passage> eliminate(const Generator& generator, const EliminationPlan& plan, Budget& budget) {
  pay(budget, elimination_seconds(plan), 0);
  if (working_bits() > kDoubleBits) return std::make_unique<Factors<Number>>(generator, plan);
  std::unique_ptr<Passage> passage = std::make_unique<Factors<double>>(generator, plan);
  if (is_safe_in_doubles(generator, *passage)) return passage;
  passage.reset();
  pay(budget, kCostOfWide * seconds_in_doubles(plan) + kSecondsPerWideState * generator.size(),
      plan.entries() * sizeof(Wide));
  return std::make_unique<Factors<Wide>>(generator, plan);
}

}  // namespace qmod::sparse
