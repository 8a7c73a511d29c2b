#include "runtime/laplace/growth_sign.h"

#include <algorithm>

#include "runtime/base/support/check.h"

namespace qmod::laplace {
namespace {

// What one class adds to the mean: about `value` s^(half_orders / 2), from terms whose sizes add up to
// `size`.
struct Term {
  std::int64_t half_orders = 0;
  Number value;
  Number size;
  bool has_constant = true;  // with zero mean drift only the sign is known
};

// The level grows as drift t, or with zero mean drift as sqrt(t).
Term leading_term(const std::vector<ir::Vector>& polynomial, const Escape& escape, const EscapedMass& mass) {
  for (int power = static_cast<int>(polynomial.size()) - 1; power > 0; --power) {
    const ir::Vector& weights = polynomial[power];
    Term term{std::int64_t{mass.half_orders} - (escape.is_null ? power : 2 * power), 0, 0, !escape.is_null};
    const Number factor = mass.size * (escape.is_null ? 1 : pow(escape.drift, power));
    for (const int phase : escape.phases) {
      const Number part = factor * escape.stationary[phase] * weights[weights.size() == 1 ? 0 : phase];
      term.value += part;
      term.size += abs(part);
    }
    if (!term.size.is_zero()) return term;
  }
  return {};
}

}  // namespace

Growth growth_of(const std::vector<ir::Vector>& polynomial, const Tail& tail,
                 std::span<const EscapedMass> masses) {
  check(masses.size() == tail.escapes.size(), "each class that escapes has a mass");
  std::vector<Term> terms;
  std::int64_t fastest = 0;
  for (std::size_t c = 0; c < masses.size(); ++c)
    fastest = std::min(fastest,
                       terms.emplace_back(leading_term(polynomial, tail.escapes[c], masses[c])).half_orders);
  if (fastest == 0) return Growth::None;
  std::erase_if(terms, [&](const Term& term) { return term.half_orders != fastest; });
  Number value;
  Number size;
  for (const Term& term : terms) {
    value += term.value;
    size += term.size;
  }
  // The masses come from a solve, so half the digits is a cautious line.
  const Number resolution = sqrt(Number::epsilon());
  const auto agrees = [&](const Term& term) {
    return (value > 0 ? term.value : -term.value) > resolution * term.size;
  };
  const bool is_sure = std::ranges::all_of(terms, &Term::has_constant) ? abs(value) > resolution * size
                                                                       : std::ranges::all_of(terms, agrees);
  if (!is_sure) return Growth::Cancels;
  return value > 0 ? Growth::Upward : Growth::Downward;
}

}  // namespace qmod::laplace
