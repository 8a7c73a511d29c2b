#include "runtime/cme/kernel.h"

#include <map>
#include <mutex>
#include <utility>

#include "runtime/base/support/check.h"
#include "runtime/cme/constructions.h"
#include "runtime/cme/eigenvalue.h"
#include "runtime/cme/published.h"

namespace qmod::cme {
namespace {

// A sweep over orders must not fill the memory: past this many nodes in all, the cache starts afresh.
constexpr int kMaxCachedNodes = 400'000;

Shape build_shape(int order, Construction construction) {
  const OrderRange orders = orders_of(construction);
  check(order >= orders.least && order <= orders.most && order % 2 == 1, "a CME kernel has this order");
  const int degree = order / 2;
  switch (construction) {
    case Construction::ThreeParameter:
      return three_parameter_shape(degree);
    case Construction::SixParameter:
      return six_parameter_shape(degree);
    case Construction::Extrapolated:
      return extrapolated_shape(degree);
    case Construction::Eigenvalue:
      break;
  }
  return degree == 0 ? Shape() : most_concentrated(degree, best_frame(degree));
}

}  // namespace

OrderRange orders_of(Construction construction) {
  switch (construction) {
    case Construction::Eigenvalue:
      return {1, kMaxOrder};
    case Construction::ThreeParameter:
    case Construction::SixParameter:
      return {2 * kLeastPublishedDegree + 1, 2 * kMostSearchedDegree + 1};
    case Construction::Extrapolated:
      return {2 * kLeastPublishedDegree + 1, kMaxOrder};
  }
  unreachable();
}

Kernel construct(int order, Construction construction) { return to_kernel(build_shape(order, construction)); }

std::shared_ptr<const Kernel> best_kernel(int order) {
  static std::mutex lock;
  static std::map<int, Shape> shapes;
  static std::map<std::pair<int, int>, std::shared_ptr<const Kernel>> kernels;  // by order and precision
  static int cached_nodes = 0;

  // Held throughout: threads that ask at once nearly always ask for the same kernel.
  const std::lock_guard guard(lock);
  const std::pair key(order, working_bits());
  if (const auto found = kernels.find(key); found != kernels.end()) return found->second;
  if (cached_nodes > kMaxCachedNodes) {
    shapes.clear();
    kernels.clear();
    cached_nodes = 0;
  }
  if (!shapes.contains(order)) shapes.emplace(order, build_shape(order, Construction::Eigenvalue));
  auto kernel = std::make_shared<const Kernel>(to_kernel(shapes.at(order)));
  cached_nodes += order / 2 + 1;
  return kernels[key] = std::move(kernel);
}

}  // namespace qmod::cme
