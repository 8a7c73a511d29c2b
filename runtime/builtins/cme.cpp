// The fields of cme(order) that need the kernel itself.
#include "runtime/builtins/registry.h"
#include "runtime/cme/kernel.h"

namespace qmod {
namespace {

// The tail is Re sum_k (u + i v) exp(-(a + i b) t), with u + i v = weight / node. Each complex node gives
// a block [-a, -b; b, -a], whose exponential takes (1, 1) to exp(-a t) (cos bt - sin bt, cos bt + sin bt).
ir::Distribution representation(int order) {
  const auto kernel = cme::best_kernel(order);
  ir::Distribution law{.kind = ir::Distribution::Kind::Cme, .order = order, .matrix = {order, order}};
  law.alpha.push_back(kernel->weights[0].re / kernel->nodes[0].re);
  law.matrix(0, 0) = -kernel->nodes[0].re;
  for (int k = 1; 2 * k < order; ++k) {
    const ComplexNumber& node = kernel->nodes[k];
    const ComplexNumber share = kernel->weights[k] / node;
    law.alpha.push_back((share.re - share.im) / 2);
    law.alpha.push_back((share.re + share.im) / 2);
    const int first = 2 * k - 1;
    law.matrix(first, first) = law.matrix(first + 1, first + 1) = -node.re;
    law.matrix(first, first + 1) = -node.im;
    law.matrix(first + 1, first) = node.im;
  }
  return law;
}

}  // namespace

void add_cme(Extensions& extensions) {
  extensions.cme_scv = [](int order) { return cme::best_kernel(order)->scv; };
  extensions.cme_representation = representation;
}

}  // namespace qmod
