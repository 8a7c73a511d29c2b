#include "runtime/laplace/model_transform.h"

#include <mutex>

#include "runtime/laplace/cost.h"
#include "runtime/laplace/model_edits.h"
#include "runtime/laplace/oscillation.h"
#include "runtime/laplace/perturb.h"
#include "runtime/laplace/question.h"
#include "runtime/laplace/straight_paths.h"
#include "runtime/route/inputs.h"
#include "runtime/route/range.h"
#include "runtime/solver/solver.h"

namespace qmod::laplace {
namespace {

// Enough to change every rounding. The inversion multiplies the effect by thousands, and so also
// covers inputs that are that many units off.
constexpr int kPerturbationUnits = 2;

// How far a function is taken to exceed its mean over a few periods of the series. These are estimates:
// moments of the level vary slowly, and a density may peak.
constexpr double kMomentOverMean = 10;
constexpr double kDensityOverMean = 1000;
// Beyond the paths' reach a density reads 0, which is no bound. So it has at least this size, and this mass.
constexpr double kLeastDensity = 1e-3;
constexpr double kUnseenMass = 1e-10;
// A jump below this share of the tolerance stays in the transform: even a million of them cannot spoil a sum.
constexpr double kNegligibleJump = 1e-6;

struct EarlierFunction {
  static auto key(const ir::Piece& piece) {
    return std::tie(piece.low, piece.high, piece.low_closed, piece.high_closed, piece.coefficients);
  }
  bool operator()(const ir::Atom* a, const ir::Atom* b) const {
    const auto order = std::tie(a->kind, a->integrated, a->is_event, a->level, a->time.is_just_before) <=>
                       std::tie(b->kind, b->integrated, b->is_event, b->level, b->time.is_just_before);
    return std::is_neq(order) ? std::is_lt(order)
                              : std::ranges::lexicographical_compare(a->pieces, b->pieces, {}, key, key);
  }
};

// What is known of a function's size.
struct Shape {
  int integrations = 0;
  bool is_density = false;
  std::vector<Number> coefficients;  // the largest of each power of the height above the origin
};

Shape shape_of(const ir::Atom& atom, const Number& origin) {
  Shape shape{integrations(atom), atom.is_density(), {concerns_hit(atom) ? 1 : 0}};
  for (const ir::Piece& piece : atom.pieces) {
    const std::vector<ir::Vector> centred = route::centred_coefficients(piece, origin);
    shape.coefficients.resize(std::max(shape.coefficients.size(), centred.size()));
    for (std::size_t power = 0; power < centred.size(); ++power) {
      for (const Number& weight : centred[power]) {
        shape.coefficients[power] = std::max(shape.coefficients[power], abs(weight));
      }
    }
  }
  return shape;
}

class Functions {
 public:
  Functions(const std::vector<const ir::Atom*>& atoms, const Batch& batch) {
    const Number origin = ir::origin_of(batch.model, batch.start);
    depth_ = rounded(origin - batch.model.levels.front());
    height_ = rounded(batch.model.levels.back() - origin);
    Question question({batch.model, batch.start, targets_of(*atoms.front())});
    for (const ir::Atom* atom : atoms) {
      question.read(*atom);
      shapes_.push_back(shape_of(*atom, origin));
      integrated_.push_back(atom->integrated);
      degree_ = std::max(degree_, static_cast<int>(shapes_.back().coefficients.size()) - 1);
    }
    for (int power = 1; power <= degree_; ++power) question.read_moment(power);
    problem_ = question.problem(solver::Reach::Discounted);
    plain_ = solver::complex_solver(problem_);
  }

  std::vector<ComplexNumber> evaluate(const ComplexNumber& s, bool is_perturbed) {
    if (is_perturbed) {
      std::call_once(perturbed_once_, [this] {
        perturbed_ = solver::complex_solver(perturbed(std::move(problem_), kPerturbationUnits));
      });
    }
    std::vector<ComplexNumber> values = is_perturbed ? perturbed_(s) : plain_(s);
    values.resize(shapes_.size());
    for (std::size_t f = 0; f < shapes_.size(); ++f) {
      for (int k = 0; k < shapes_[f].integrations; ++k) values[f] /= s;
      if (shapes_[f].integrations < 0) values[f] *= s;
    }
    return values;
  }

  // s F(s) at s = 1 / time is a mean over times around it.
  std::vector<Number> magnitudes(const Number& time) const {
    const bool needs_solve = degree_ > 0 || std::ranges::any_of(shapes_, &Shape::is_density);
    const std::vector<ComplexNumber> values = needs_solve ? plain_(1 / time) : std::vector<ComplexNumber>();
    std::vector<Number> moments = {1};
    for (int power = 1; power <= degree_; ++power) {
      const Number below_zero = 2 * pow(depth_, power);
      moments.push_back(
          std::min(kMomentOverMean * abs(values[shapes_.size() + power - 1]) / time + below_zero,
                   pow(std::max(depth_, height_), power)));
    }
    std::vector<Number> bounds;
    for (std::size_t f = 0; f < shapes_.size(); ++f) {
      Number bound;
      for (std::size_t power = 0; power < shapes_[f].coefficients.size(); ++power) {
        bound += shapes_[f].coefficients[power] * moments[power];
      }
      if (shapes_[f].is_density) {
        const Number mass = abs(values[f]) * pow(time, shapes_[f].integrations);
        bound = (kDensityOverMean * mass + kUnseenMass) / time + kLeastDensity;
      }
      bounds.push_back(integrated_[f] ? bound * time : bound);
    }
    return bounds;
  }

 private:
  Number depth_;  // how far the buffer reaches below the origin, and above it
  Number height_;
  std::vector<Shape> shapes_;
  std::vector<bool> integrated_;
  int degree_ = 0;
  solver::Problem problem_;
  solver::Solver plain_;
  std::once_flag perturbed_once_;
  solver::Solver perturbed_;  // made on a worker, while the others already solve
};

// Those that are large enough to matter, from half the first time to three times the last. A series hides
// those further off together with the jump at time 0.
std::vector<std::vector<inversion::Jump>> nearby_jumps(const Batch& batch, const std::vector<Asked>& asked,
                                                       const std::vector<const ir::Atom*>& functions) {
  if (asked.front().atom->time.random) return {};
  const StraightPaths paths(
      batch.model, batch.start,
      kNegligibleJump * std::ranges::min_element(asked, {}, &Asked::tolerance)->tolerance);
  const auto time_of = [](const Asked& one) -> const Number& { return one.atom->time.value; };
  const Number latest = 3 * time_of(*std::ranges::max_element(asked, {}, time_of));
  std::vector<std::vector<inversion::Jump>> jumps;
  jumps.reserve(functions.size());
  const Number earliest = time_of(*std::ranges::min_element(asked, {}, time_of)) / 2;
  for (const ir::Atom* atom : functions) jumps.push_back(paths.jumps(*atom, earliest, latest));
  if (std::ranges::all_of(jumps, std::ranges::empty)) return {};
  return jumps;
}

}  // namespace

ModelTransform transform_of(const Batch& batch, const std::vector<Asked>& asked) {
  ModelTransform result;
  inversion::Transform& transform = result.transform;
  std::map<const ir::Atom*, int, EarlierFunction> known;
  std::vector<const ir::Atom*> distinct;
  for (const Asked& one : asked) {
    const auto [entry, is_new] = known.try_emplace(one.atom, distinct.size());
    result.functions.push_back(entry->second);
    if (!is_new) continue;
    distinct.push_back(one.atom);
    transform.ranges.push_back(route::range_of(*one.atom, batch.model));
  }
  transform.jumps = nearby_jumps(batch, asked, distinct);
  ir::Atom witness;
  if (!asked.front().atom->time.random) {
    Number latest;
    for (const Asked& one : asked) latest = std::max(latest, one.atom->time.value);
    Oscillation oscillation = oscillation_of(batch.model, *batch.start, distinct, latest);
    transform.cycles = std::move(oscillation.cycles);
    transform.spectrum = std::move(oscillation.spectrum);
    witness.pieces = std::move(oscillation.witness);
  }
  if (!witness.pieces.empty()) {
    distinct.push_back(&witness);
    transform.ranges.push_back({-1, 1});
  }
  const auto functions = std::make_shared<Functions>(distinct, batch);
  transform.evaluate = [functions](const ComplexNumber& s, bool is_perturbed) {
    return functions->evaluate(s, is_perturbed);
  };
  transform.magnitudes = [functions](const Number& time) { return functions->magnitudes(time); };
  transform.may_jump = is_fluid(batch.model);
  transform.dropped_share = solver::kDroppedShare * Number::epsilon().to_double();
  const double reading_seconds =
      (1.5e-6 + 2e-8 * most_phases(batch.model)) * (working_bits() == kDoubleBits ? 1 : 200);
  transform.seconds = solve_seconds(batch.model, working_bits()) + distinct.size() * reading_seconds;
  transform.parallelism = solves_at_once(batch.model);
  transform.progress = batch.progress;
  return result;
}

}  // namespace qmod::laplace
