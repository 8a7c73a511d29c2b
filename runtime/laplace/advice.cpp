#include "runtime/laplace/advice.h"

#include <algorithm>

#include "runtime/laplace/model_edits.h"

namespace qmod::laplace {

std::string advice(const ir::Row& row, const Estimate& worst) {
  if (row.method.kind != ir::Method::Kind::Auto)
    return "raise the method's order, use `auto`, or allow this with `tolerance`";
  if (isinf(worst.error))
    return "it may divide by zero, or lie on a spike in time: ask for its parts, or at another t";
  const auto is_density = [](const ir::Atom& atom) { return atom.is_density() && !atom.time.random; };
  if (is_fluid(*row.model) && std::ranges::any_of(row.atoms, is_density)) {
    return "a density may jump here, or have a peak too narrow to resolve: move t a little, ask for a "
           "probability, or allow this with `tolerance`";
  }
  if (is_fluid(*row.model)) {
    return "a fluid's measures jump or bend at the times when a straight path arrives: move t a little, or "
           "allow this with `tolerance`";
  }
  return "allow this with `tolerance`, or ask for 1e-13 to compute in MPFR however long it takes";
}

}  // namespace qmod::laplace
