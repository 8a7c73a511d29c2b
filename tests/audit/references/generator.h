// What a finite chain's generator Q does to a row vector of masses. Nothing is subtracted that could cancel,
// so each mass has a small relative error. The scalar is long double or Number.
#pragma once

#include <algorithm>
#include <cmath>
#include <exception>
#include <limits>
#include <type_traits>
#include <vector>

#include "runtime/base/linalg/number.h"

namespace qmod::audit {

// The reference would take many seconds, and gives no value instead.
struct TooCostly : std::exception {};

template <class Real>
struct Rate {
  int from;
  int to;
  Real rate;
};

template <class Real>
Real unit_roundoff() {
  if constexpr (std::is_same_v<Real, Number>) {
    return Number::epsilon();
  } else {
    return std::numeric_limits<Real>::epsilon();
  }
}

// (s I - Q)^-1, by eliminating the states from the last to the first. Each pivot is the sum of the rates that
// leave its state, as in the algorithm of Grassmann, Taksar and Heyman, so s may be as small as one likes.
template <class Real>
class Resolvent {
 public:
  Resolvent(int size, const std::vector<Rate<Real>>& rates, const Real& s) : rows_(size) {
    for (const Rate<Real>& rate : rates) rows_[rate.from].onward.push_back({rate.to, rate.rate});
    std::vector<Real> work(size);
    for (int i = size - 1; i >= 0; --i) {
      Row& row = rows_[i];
      int first = i;
      int last = i;
      const auto add = [&](int j, const Real& rate) {
        work[j] += rate;
        first = std::min(first, j);
        last = std::max(last, j);
      };
      for (const Entry& entry : std::exchange(row.onward, {})) add(entry.state, entry.value);
      row.leak = s;
      for (int k = last; k > i; --k) {
        if (work[k] == 0) continue;
        const Real share = std::exchange(work[k], 0) / rows_[k].pivot;
        row.through.push_back({k, share});
        row.leak += share * rows_[k].leak;
        for (const Entry& entry : rows_[k].onward) add(entry.state, share * entry.value);
      }
      work[i] = 0;
      row.pivot = row.leak;
      for (int j = first; j < i; ++j) {
        if (work[j] == 0) continue;
        row.pivot += work[j];
        row.onward.push_back({j, std::exchange(work[j], 0)});
      }
    }
  }

  // The mean time spent in each state, discounted at the rate s.
  std::vector<Real> operator()(std::vector<Real> masses) const {
    for (std::size_t i = rows_.size(); i-- > 0;) {
      masses[i] /= rows_[i].pivot;
      for (const Entry& entry : rows_[i].onward) masses[entry.state] += masses[i] * entry.value;
    }
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      for (const Entry& entry : rows_[i].through) masses[entry.state] += masses[i] * entry.value;
    }
    return masses;
  }

 private:
  struct Entry {
    int state;
    Real value;
  };
  struct Row {
    std::vector<Entry> onward;   // rates to earlier states, once the later ones are gone
    std::vector<Entry> through;  // the time spent in later states, for each unit of time in this one
    Real leak = 0;
    Real pivot = 0;
  };
  std::vector<Row> rows_;
};

template <class Real>
struct Course {
  std::vector<Real> law;    // at the end
  std::vector<Real> spent;  // its integral over time
};

// exp(Q t), by uniformization. Where that takes too many steps, it is used for a short time and then squared.
template <class Real>
class Exponential {
 public:
  Exponential(int size, std::vector<Rate<Real>> rates) : chances_(std::move(rates)), staying_(size, 1) {
    std::vector<Real> leaving(size);
    for (const Rate<Real>& rate : chances_) leaving[rate.from] += rate.rate;
    // With twice the largest rate, the chance of staying is at least a half and its subtraction is harmless.
    if (!chances_.empty()) rate_ = 2 * *std::max_element(leaving.begin(), leaving.end());
    for (Rate<Real>& chance : chances_) chance.rate /= rate_;
    for (int i = 0; i < size; ++i) staying_[i] -= leaving[i] / rate_;
  }

  // The mean number of steps, each of which adds a rounding.
  Real steps(const Real& time) const { return rate_ * time; }

  // Throws TooCostly once its calls have used up the budget.
  Course<Real> operator()(const std::vector<Real>& start, const Real& time) {
    using std::log2;
    const auto size = static_cast<double>(staying_.size());
    const Real by_steps = steps(time) * (size + static_cast<double>(chances_.size()));
    const Real by_squares = (kSquaringsInSetUp + log2(1 + steps(time))) * size * size * size;
    if (std::min(by_steps, by_squares) > products_left_) throw TooCostly();
    products_left_ -= std::min(by_steps, by_squares);
    return by_steps <= by_squares ? stepped(start, time) : squared(start, time);
  }

 private:
  static constexpr double kSquaringsInSetUp = 8;   // what the short time's matrix costs
  static constexpr double kLongestStretch = 4000;  // exp(-4000) is still a long double

  Course<Real> stepped(const std::vector<Real>& start, Real time) const {
    Course<Real> course{start, std::vector<Real>(start.size())};
    for (; steps(time) > kLongestStretch; time -= kLongestStretch / rate_) carry_on(course, kLongestStretch);
    carry_on(course, steps(time));
    return course;
  }

  // With N Poisson, the law is the sum of P(N = k) v P^k, and its integral that of P(N > k) v P^k / rate.
  void carry_on(Course<Real>& course, const Real& mean) const {
    using std::exp;
    const Real negligible = unit_roundoff<Real>() * unit_roundoff<Real>() * std::min<Real>(mean, 1);
    std::vector<Real> weights = {exp(-mean)};
    for (int k = 1; k < mean || weights.back() > negligible; ++k)
      weights.push_back(weights.back() * mean / k);
    std::vector<Real> tails(weights.size());
    for (std::size_t k = weights.size() - 1; k > 0; --k) tails[k - 1] = tails[k] + weights[k] / rate_;

    std::vector<Real> now = std::exchange(course.law, std::vector<Real>(staying_.size()));
    std::vector<Real> next(now.size());
    for (std::size_t k = 0; k < weights.size(); ++k) {
      for (std::size_t i = 0; i < now.size(); ++i) {
        course.law[i] += weights[k] * now[i];
        course.spent[i] += tails[k] * now[i];
        next[i] = staying_[i] * now[i];
      }
      for (const Rate<Real>& chance : chances_) next[chance.to] += chance.rate * now[chance.from];
      now.swap(next);
    }
  }

  // The integral up to 2 h is that up to h, plus the same moved on by h.
  Course<Real> squared(const std::vector<Real>& start, Real time) const {
    int squarings = 0;
    for (; steps(time) > 1; time /= 2) ++squarings;
    std::vector<std::vector<Real>> matrix;
    for (std::size_t i = 0; i < start.size(); ++i) {
      std::vector<Real> unit(start.size());
      unit[i] = 1;
      matrix.push_back(stepped(unit, time).law);
    }
    const auto moved = [&matrix](const std::vector<Real>& masses) {
      std::vector<Real> result(masses.size());
      for (std::size_t i = 0; i < masses.size(); ++i) {
        if (masses[i] == 0) continue;
        for (std::size_t j = 0; j < masses.size(); ++j) result[j] += masses[i] * matrix[i][j];
      }
      return result;
    };
    std::vector<Real> spent = stepped(start, time).spent;
    for (; squarings > 0; --squarings) {
      const std::vector<Real> later = moved(spent);
      for (std::size_t i = 0; i < spent.size(); ++i) spent[i] += later[i];
      std::vector<std::vector<Real>> square(matrix.size());
      std::transform(matrix.begin(), matrix.end(), square.begin(), moved);
      matrix.swap(square);
    }
    return {moved(start), spent};
  }

  std::vector<Rate<Real>> chances_;
  std::vector<Real> staying_;
  Real rate_ = 1;
  Real products_left_ = std::is_same_v<Real, Number> ? 1e7 : 1e8;  // about a second
};

}  // namespace qmod::audit
