#include "runtime/simulation/tally.h"

#include <algorithm>

namespace qmod::simulation {
namespace {

constexpr double kSigmasSquared = kConfidenceSigmas * kConfidenceSigmas;
// If this many extreme runs could explain the whole sample variance, the observed range is not trusted.
constexpr double kFewRuns = 3;
// A passage time's moment may well be infinite when one run makes up this much of its sum.
constexpr double kDominantShare = 0.1;
// The relative rounding error along one path. It is the only error left when all runs give the same value.
constexpr double kPathRounding = 1e-12;

}  // namespace

bool is_quantile(const ir::Atom& atom) {
  return atom.kind == ir::Atom::Kind::LevelQuantile || atom.kind == ir::Atom::Kind::HitQuantile;
}

Tally::Tally(const Layout& layout)
    : layout_(layout), sums_(layout.origins.size()), products_(layout.pairs.size()) {}

void Tally::add(const std::vector<double>& samples) {
  ++runs_;
  const auto deviation = [&](std::size_t atom) { return samples[atom] - layout_.origins[atom]; };
  for (std::size_t atom = 0; atom < samples.size(); ++atom) {
    Sums& sums = sums_[atom];
    if (is_quantile(*layout_.experiment.atoms()[atom])) sums.samples.push_back(samples[atom]);
    sums.linear += deviation(atom);
    sums.square += deviation(atom) * deviation(atom);
    sums.least = std::min(sums.least, samples[atom]);
    sums.greatest = std::max(sums.greatest, samples[atom]);
  }
  for (const auto& [atoms, index] : layout_.pairs)
    products_[index] += deviation(atoms.first) * deviation(atoms.second);
}

void Tally::merge(const Tally& other) {
  runs_ += other.runs_;
  for (std::size_t atom = 0; atom < sums_.size(); ++atom) {
    Sums& sums = sums_[atom];
    const Sums& more = other.sums_[atom];
    sums.linear += more.linear;
    sums.square += more.square;
    sums.least = std::min(sums.least, more.least);
    sums.greatest = std::max(sums.greatest, more.greatest);
    sums.samples.insert(sums.samples.end(), more.samples.begin(), more.samples.end());
  }
  for (std::size_t index = 0; index < products_.size(); ++index) products_[index] += other.products_[index];
}

double Tally::covariance(int first, int second) const {
  if (!sums_[first].samples.empty() || !sums_[second].samples.empty()) return 0;
  const double product =
      first == second ? sums_[first].square : products_[layout_.pairs.at(std::minmax(first, second))];
  const double covariance = (product - sums_[first].linear * sums_[second].linear / runs_) / (runs_ * runs_);
  return std::isfinite(covariance) ? covariance : 0;
}

// The slack is z^2 range / runs, as in Bernstein's inequality. For a probability the interval then
// holds Wilson's, and is z^2 / runs wide when no run saw the event.
AtomEstimate Tally::estimate(int index) const {
  const ir::Atom& atom = *layout_.experiment.atoms()[index];
  if (is_quantile(atom)) return estimate_quantile(index);
  const Sums& sums = sums_[index];
  // One run that never arrives proves that the mean is infinite.
  if (atom.kind != ir::Atom::Kind::Expectation && sums.greatest == kInfinity) return {kInfinity, 0};
  const double mean = std::clamp(layout_.origins[index] + sums.linear / runs_, sums.least, sums.greatest);
  if (!std::isfinite(sums.square)) return {mean, kInfinity};

  double range = sums.greatest - sums.least;
  if (atom.kind == ir::Atom::Kind::HitMoment) {
    range = sums.greatest > kDominantShare * mean * runs_ ? kInfinity : sums.greatest;
  } else if (covariance(index, index) * runs_ * runs_ <= kFewRuns * range * range) {
    range = std::max(range, layout_.experiment.conceivable_range(index));
  }
  return {mean, kSigmasSquared * range / runs_ + kPathRounding * std::abs(mean)};
}

// The count of samples below the true quantile is binomial, so two order statistics enclose it.
AtomEstimate Tally::estimate_quantile(int atom) const {
  std::vector<double> samples = sums_[atom].samples;
  const auto ranked = [&](double rank) {
    if (rank < 1) return -kInfinity;
    if (rank > runs_) return kInfinity;
    const auto position = samples.begin() + static_cast<std::ptrdiff_t>(rank) - 1;
    std::ranges::nth_element(samples, position);
    return *position;
  };
  const double p = layout_.experiment.atoms()[atom]->probability.to_double();
  const double margin = kConfidenceSigmas * std::sqrt(runs_ * p * (1 - p)) + kSigmasSquared / 6;
  const double value = ranked(std::max(1.0, std::ceil(runs_ * p)));
  const double low = ranked(std::floor(runs_ * p - margin));
  const double high = ranked(std::ceil(runs_ * p + margin) + 1);
  if (std::isinf(value)) return {value, low == value ? 0 : kInfinity};
  const double rounding = value == std::round(value) ? 0 : kPathRounding * std::abs(value);
  return {value, std::max(value - low, high - value) + rounding};
}

}  // namespace qmod::simulation
