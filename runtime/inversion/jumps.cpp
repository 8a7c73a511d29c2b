#include "runtime/inversion/jumps.h"

namespace qmod::inversion {
namespace {

// A jump's height is exp(-rate time), with an exponent of at most some hundreds that is rounded itself.
constexpr double kHeightUnits = 1000;

Number total_height(const std::vector<Jump>& jumps) {
  Number total;
  for (const Jump& jump : jumps) total += abs(jump.after);
  return total;
}

}  // namespace

Transform without_jumps(const Transform& transform) {
  Transform rest = transform;
  rest.jumps.clear();
  for (std::size_t f = 0; f < transform.jumps.size(); ++f) {
    const Number height = total_height(transform.jumps[f]);
    rest.ranges[f] = {transform.ranges[f].low - height, transform.ranges[f].high + height};
    rest.seconds += transform.jumps[f].size() * (working_bits() == kDoubleBits ? 1e-7 : 1e-5);
  }
  rest.evaluate = [&transform](const ComplexNumber& s, bool perturbed) {
    std::vector<ComplexNumber> values = transform.evaluate(s, perturbed);
    for (std::size_t f = 0; f < transform.jumps.size(); ++f) {
      for (const Jump& jump : transform.jumps[f]) {
        const Number time = perturbed ? jump.time + jump.blur / 4 : jump.time;  // two units
        values[f] -= exp(s * -time) * (jump.impulse + jump.after / s);
      }
    }
    return values;
  };
  rest.magnitudes = [&transform](const Number& time) {
    std::vector<Number> bounds = transform.magnitudes(time);
    for (std::size_t f = 0; f < transform.jumps.size(); ++f) bounds[f] += total_height(transform.jumps[f]);
    return bounds;
  };
  return rest;
}

void restore_jumps(const std::vector<Jump>& jumps, const Number& time, Approximation& result) {
  for (const Jump& jump : jumps) {
    const bool is_now = abs(time - jump.time) <= jump.blur;
    const Number height = is_now ? jump.during : time > jump.time ? jump.after : 0;
    result.value += height;
    result.error += kHeightUnits * Number::epsilon() * abs(height);
    if (is_now && !jump.impulse.is_zero()) {
      result.error = kInfinity;  // an atom has no density
      result.unsettled = true;
    }
  }
}

}  // namespace qmod::inversion
