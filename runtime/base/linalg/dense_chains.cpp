// The long run of a finite Markov chain.
#include <algorithm>

#include "runtime/base/linalg/dense.h"
#include "runtime/base/support/check.h"
#include "runtime/base/support/interrupt.h"

namespace qmod {
namespace {

// Appends the unseen states that `root` leads to, in the order in which a depth-first search leaves them.
template <class Linked>
void search(int root, const Linked& linked, std::vector<bool>& seen, std::vector<int>& finished) {
  if (seen[root]) return;
  seen[root] = true;
  std::vector<std::pair<int, int>> path = {{root, 0}};  // a state, and the next successor to try
  while (!path.empty()) {
    const int state = path.back().first;
    const int next = path.back().second++;
    if (next == std::ssize(seen)) {
      finished.push_back(state);
      path.pop_back();
    } else if (!seen[next] && linked(state, next)) {
      seen[next] = true;
      path.emplace_back(next, 0);
    }
  }
}

// Grassmann, Taksar and Heyman: censor the states one by one, from the last. Afterwards the weight of
// state k is the sum over i < k of weight(i) rates(i, k).
template <class T>
void censor(Matrix<T>& rates) {
  for (int k = rates.rows() - 1; k > 0; --k) {
    check_interrupt();
    T leaving = 0;
    for (int j = 0; j < k; ++j) leaving += rates(k, j);
    for (int i = 0; i < k; ++i) {
      if (rates(i, k) == T()) continue;
      const T share = rates(i, k) /= leaving;
      for (int j = 0; j < k; ++j) rates(i, j) += share * rates(k, j);
    }
  }
}

}  // namespace

// Kosaraju's two passes find the communicating classes.
std::vector<std::vector<int>> closed_classes(const Matrix<Number>& rates) {
  const int n = rates.rows();
  check(rates.cols() == n, "the rates of a chain are square");
  const auto forward = [&](int i, int j) { return !rates(i, j).is_zero(); };
  const auto backward = [&](int i, int j) { return forward(j, i); };
  std::vector<int> order;
  std::vector<bool> seen(n);
  for (int i = 0; i < n; ++i) search(i, forward, seen, order);

  std::vector<std::vector<int>> classes;
  seen.assign(n, false);
  for (int k = n - 1; k >= 0; --k) {
    std::vector<int> members;
    search(order[k], backward, seen, members);
    // Classes come before those they lead to, so a way out leads to a state not yet seen.
    const bool closed = std::ranges::none_of(members, [&](int i) {
      for (int j = 0; j < n; ++j) {
        if (!seen[j] && forward(i, j)) return true;
      }
      return false;
    });
    if (members.empty() || !closed) continue;
    std::ranges::sort(members);
    classes.push_back(std::move(members));
  }
  std::ranges::sort(classes);
  return classes;
}

std::vector<Number> stationary_vector(const Matrix<Number>& rates, const std::vector<int>& closed_class) {
  const int n = static_cast<int>(closed_class.size());
  check(rates.rows() == rates.cols(), "the rates of a chain are square");
  for (const int state : closed_class)
    check(state >= 0 && state < rates.rows(), "a class holds states of its chain");
  Matrix<Number> inside(n, n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) inside(i, j) = i == j ? Number() : rates(closed_class[i], closed_class[j]);
  }
  if (std::ranges::all_of(inside.entries(), [](const Number& x) { return Number::in_doubles(x, x); })) {
    Matrix<double> plain = inside.map([](const Number& x) { return x.to_double(); });
    censor(plain);
    inside = plain.map([](double x) { return Number(x); });
  } else {
    censor(inside);
  }

  // Normalised at each step, since the weights may span more than the range of doubles.
  std::vector<Number> weights(n, 1);
  for (int k = 1; k < n; ++k) {
    weights[k] = 0;
    for (int i = 0; i < k; ++i) weights[k] += weights[i] * inside(i, k);
    const Number total = 1 + weights[k];
    for (int i = 0; i <= k; ++i) weights[i] /= total;
  }
  std::vector<Number> result(rates.rows());
  for (int i = 0; i < n; ++i) result[closed_class[i]] = weights[i];
  return result;
}

}  // namespace qmod
