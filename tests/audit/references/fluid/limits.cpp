// A fluid's atoms at t = inf, as s F(s) at a tiny s. Two such s give the error, or show an infinite limit.
#include "tests/audit/references/fluid/atoms.h"
#include "tests/audit/references/references.h"

namespace qmod::audit {
namespace {

using Kind = ir::Atom::Kind;

constexpr double kLargerS = 1e-80;
constexpr double kSmallerS = 1e-95;
// A second moment divides by s three times, and the system's condition number is 1 / s: 380 digits of 480.
constexpr int kBits = 1600;
// An infinite limit grows at least as 1 / sqrt(s), which is by 3e7 from one s to the other.
constexpr double kGrowthOfInfinite = 1e6;
// Values that are zero in the limit are below sqrt(s), and rounding is smaller still.
constexpr double kNoise = 1e-35;

// The model at one s.
class NearLimit {
 public:
  NearLimit(const ir::Row& row, double s) : row_(row), s_(s), at_s_(row, s), at_twice_s_(row, 2 * s) {}

  // G, the transform of P(hit > t), has G(0) = E(hit) and G'(0) = -E(hit^2) / 2.
  Number value(const ir::Atom& atom) {
    if (atom.kind == Kind::LevelQuantile) return quantile(atom.probability);
    const Number transform = at_s_.of(atom).re;
    if (atom.kind != Kind::HitMoment) return s_ * transform;
    return atom.order == 1 ? transform : 2 * (transform - at_twice_s_.of(atom).re) / s_;
  }

 private:
  // By bisection, to the 20 digits that a figure in doubles can need.
  Number quantile(const Number& probability) {
    constexpr int kHalvings = 70;
    // Mass that is further out than this is on its way to infinity.
    constexpr double kFarthest = 1e20;
    constexpr double kWidening = 16;
    const auto reaches = [&](const Number& x) { return s_ * at_s_.below(x).re >= probability; };
    Number low = row_.model->levels.front();
    if (reaches(low)) return low;
    if (!reaches(kFarthest)) return kInfinity;
    Number width = 1;
    while (!reaches(low + width)) width *= kWidening;
    for (int k = 0; k < kHalvings; ++k) {
      width /= 2;
      if (!reaches(low + width)) low += width;
    }
    return low + width;
  }

  const ir::Row& row_;
  Number s_;
  AtomTransforms at_s_;
  AtomTransforms at_twice_s_;
};

}  // namespace

Reference by_eigenvector_limits() {
  return [](const Question& question) {
    // The last bracket of a quantile, relative to max(1, |value|).
    constexpr double kBracket = 2e-20;
    const ir::Query query = compile(question, kBits);
    const PrecisionScope precision(kBits);
    check(query.rows.size() == 1 && isinf(query.rows.front().at.front()), "the question is about t = inf");
    NearLimit near(query.rows.front(), kLargerS);
    NearLimit nearer(query.rows.front(), kSmallerS);
    return from_atoms(query, [&](const ir::Row& row, const ir::Atom& atom) -> Estimate {
      if (!AtomTransforms::knows(row, atom)) return unknown();
      try {
        const Number value = nearer.value(atom);
        if (isinf(value)) return {value, 0};
        if (atom.kind == Kind::LevelQuantile) return {value, kBracket * std::max<Number>(1, abs(value))};
        const Number rough = near.value(atom);
        if (abs(value) > kGrowthOfInfinite * std::max<Number>(1, abs(rough))) return {value * kInfinity, 0};
        return {value, abs(value - rough) + kNoise * (1 + abs(value))};
      } catch (const Degenerate&) {
        return unknown();
      }
    });
  };
}

}  // namespace qmod::audit
