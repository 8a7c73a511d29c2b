#include "runtime/sparse/reading.h"

#include <fmt/format.h>

#include <numeric>

namespace qmod::sparse {
namespace {

using Kind = ir::Atom::Kind;

// A distribution function this near to p, relative to p, counts as equal to it, as on the Laplace route.
constexpr double kTie = 1e-20;

// Sums in runs, so that rounding grows with the root of the count.
template <class Term>
Number sum_of(std::size_t count, Term term) {
  constexpr std::size_t kRun = 1024;
  Number total;
  for (std::size_t first = 0; first < count; first += kRun) {
    Number part;
    for (std::size_t k = first; k < std::min(count, first + kRun); ++k) part += term(k);
    total += part;
  }
  return total;
}

Number value_rounding(std::size_t count) { return (kValueRoundings + std::sqrt(count)) * Number::epsilon(); }

Reading mean_of(const ir::Vector& values, const ir::Vector& mass, Doubt doubt) {
  const Number size = sum_of(mass.size(), [&](std::size_t k) { return abs(values[k] * mass[k]); });
  return {sum_of(mass.size(), [&](std::size_t k) { return values[k] * mass[k]; }),
          size * (doubt.rounding + value_rounding(mass.size())), doubt.missing};
}

// About the true mean, so that nothing cancels.
Reading variance_of(const ir::Vector& values, const ir::Vector& mass, Doubt doubt) {
  const std::size_t count = mass.size();
  const Number& guess = values[std::ranges::max_element(mass) - mass.begin()];
  const Number centre = guess + sum_of(count, [&](std::size_t k) { return (values[k] - guess) * mass[k]; });
  ir::Vector squares(count);
  // The first-order effect of errors in the values; whole numbers have none.
  const Number spoilt = sum_of(count, [&](std::size_t k) {
    const Number distance = values[k] - centre;
    squares[k] = distance * distance;
    const bool is_exact = values[k] == floor(values[k]) && abs(values[k]) * Number::epsilon() < 1;
    const Number error = is_exact ? Number() : kValueRoundings * Number::epsilon() * abs(values[k]);
    return abs(mass[k]) * error * (2 * abs(distance) + error);
  });
  Reading reading = mean_of(squares, mass, doubt);
  const Number off_centre =
      Number::epsilon() * abs(centre) +
      (doubt.rounding + value_rounding(count)) * (abs(centre - guess) + sqrt(abs(reading.value)));
  reading.rounding += spoilt + off_centre * off_centre;
  reading.centre = centre;
  return reading;
}

// The figure is the bracket that the doubt leaves. The mass is summed from the nearer end.
Reading quantile_of(const ir::Vector& values, const ir::Vector& mass, Doubt doubt, const Number& p) {
  std::vector<int> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  const bool from_top = p > 0.5;
  std::ranges::sort(order,
                    [&](int a, int b) { return from_top ? values[b] < values[a] : values[a] < values[b]; });
  const Number wanted = from_top ? 1 - p : p;
  const auto where_mass_passes = [&](const Number& bar) -> Number {
    if (bar < 0) return from_top ? kInfinity : -kInfinity;
    Number sum;
    for (const int k : order) {
      if ((sum += mass[k]) > bar) return values[k];
    }
    return from_top ? -kInfinity : kInfinity;
  };
  const Number margin =
      doubt.missing + wanted * (doubt.rounding + value_rounding(mass.size())) + Number::epsilon() * p;
  const Number one = where_mass_passes(wanted - margin);
  const Number other = where_mass_passes(wanted + margin);
  const Number& least = std::min(one, other);
  if (!isfinite(one) || !isfinite(other)) return {where_mass_passes(wanted), kInfinity};
  const Number gap = margin <= kTie * p ? Number() : abs(other - one);
  return {least, gap + (least == floor(least) ? Number() : kValueRoundings * Number::epsilon() * abs(least))};
}

}  // namespace

int heaviest_state(const Law& law) {
  return law.states[std::ranges::max_element(law.mass) - law.mass.begin()];
}

Reading read(const ir::Atom& atom, const StateSpace& space, const Law& law, Doubt doubt) {
  if (atom.centred_power == 1) return {};
  space.budget().set_place(atom.place);
  const ir::Vector values = space.values(function_of(atom), law.states);
  Reading reading = atom.kind == Kind::LevelQuantile ? quantile_of(values, law.mass, doubt, atom.probability)
                    : atom.centred_power == 2        ? variance_of(values, law.mass, doubt)
                                                     : mean_of(values, law.mass, doubt);
  for (const Number& value : values) reading.seen = std::max(reading.seen, std::abs(value.to_double()));
  return reading;
}

double truncation_of(const Reading& reading, const ir::Atom& atom, Outskirts& outskirts) {
  if (reading.missing == 0) return 0;

  const ir::Formula function = function_of(atom);
  if (atom.is_event) return reading.missing * std::min(outskirts.size_of(function, reading.seen), 1.0);
  if (atom.centred_power == 0) return reading.missing * outskirts.size_of(function, reading.seen);
  const ir::Formula square = events::apply(ir::Term::Kind::Power, {function, events::constant(2)});
  const double distance =
      std::sqrt(outskirts.size_of(square, reading.seen * reading.seen)) + abs(reading.centre).to_double();
  return 2 * reading.missing * distance * distance;
}

Approximation approximation_of(const Reading& reading, double truncation) {
  return {reading.value, reading.rounding + truncation, reading.rounding};
}

double first_missing(const Asked& asked) {
  const ir::Atom& atom = *asked.atom;
  // The number of states grows only with the logarithm, so margins are cheaper than a second try.
  constexpr double kForProbability = 1e-3;
  constexpr double kForMean = 1e-6;
  constexpr double kForVariance = 1e-9;
  if (atom.kind == Kind::LevelQuantile || atom.kind == Kind::HitQuantile) {
    const double nearer_end = std::min(atom.probability, 1 - atom.probability).to_double();
    const double wanted = atom.kind == Kind::HitQuantile  ? asked.tolerance
                          : working_bits() == kDoubleBits ? 1e-10
                                                          : kTie;
    return std::max(kForProbability * wanted * nearer_end, kLeastMissing);
  }
  const bool is_probability =
      !atom.integrated && !atom.is_density() && (atom.is_event || !atom.concerns_level());
  return asked.tolerance * (is_probability            ? kForProbability
                            : atom.centred_power == 2 ? kForVariance
                                                      : kForMean);
}

void fail_to_converge(const ir::Atom& atom, const ir::Model& model) {
  fail("diverging-sum", atom.place,
       fmt::format("this sum over the states of {} may diverge: its terms grow about as fast as the chances "
                   "fall, or faster",
                   model.name),
       "ask for a probability or a quantile, or cap the expression with min");
}

}  // namespace qmod::sparse
