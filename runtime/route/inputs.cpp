#include "runtime/route/inputs.h"

#include <algorithm>
#include <map>

#include "runtime/base/linalg/precision.h"

namespace qmod::route {
namespace {

// Moving a polynomial to this origin cancels terms as large as origin^degree.
int cancelled_bits(std::size_t coefficients, const Number& origin) {
  if (coefficients < 2 || abs(origin) <= 1) return 0;
  return static_cast<int>(coefficients - 1) * static_cast<int>(ceil(log2(abs(origin))).to_double());
}

void round_all(ir::Vector& numbers) {
  for (Number& x : numbers) x = rounded(x);
}

// A level keeps its value, but as a double where it is one, since those are faster.
void simplify(Number& level) {
  if (level == Number(level.to_double())) level = level.to_double();
}

// A law's exit rates are its matrix's row sums. Rounding the matrix would spoil one that is far below the
// rates beside it, by more than the few units of rounding that figures allow for.
bool has_cancelling_exit(const Matrix<Number>& matrix) {
  constexpr double kMostCancellation = 64;
  Number fastest;
  for (int i = 0; i < matrix.rows(); ++i) fastest = std::max(fastest, abs(matrix(i, i)));
  for (int i = 0; i < matrix.rows(); ++i) {
    Number exit;
    {
      const ExactScope exactly;
      for (int j = 0; j < matrix.cols(); ++j) exit -= matrix(i, j);
    }
    const bool is_rounding = abs(exit) <= ldexp(Number::epsilon() * fastest, -kSpareBits / 2);
    if (!is_rounding && kMostCancellation * abs(exit) < fastest) return true;
  }
  return false;
}

class Rounding {
 public:
  void apply(ir::Row& row) {
    share(row.model);
    share(row.start);
    for (ir::Atom& atom : row.atoms) apply(atom);
    for (ir::Measure& measure : row.measures) apply(measure);
  }

 private:
  template <class Part>
  void share(std::shared_ptr<const Part>& part) {
    if (!part) return;
    if constexpr (std::is_same_v<Part, Matrix<Number>>) {
      // Doubles need no rounding, and a large matrix is dear to copy.
      if (!rounded_.contains(part) && std::ranges::none_of(part->entries(), &Number::is_big))
        rounded_[part] = part;
    }
    std::shared_ptr<const void>& known = rounded_[part];
    if (!known) {
      auto copy = std::make_shared<Part>(*part);
      apply(*copy);
      known = std::move(copy);
    }
    part = std::static_pointer_cast<const Part>(known);
  }

  static void apply(Matrix<Number>& matrix) {
    for (Number& entry : matrix.entries()) {
      if (entry.is_big()) entry = rounded(entry);
    }
  }

  static void apply(ir::Distribution& law) {
    law.mean = rounded(law.mean);
    round_all(law.alpha);
    if (!has_cancelling_exit(law.matrix)) apply(law.matrix);
  }

  void apply(ir::Qbd& qbd) {
    for (ir::QbdRegime& regime : qbd.regimes) {
      for (ir::Rates* rates : {&regime.up, &regime.local, &regime.down}) share(*rates);
    }
    for (ir::QbdBoundary& boundary : qbd.boundaries) share(boundary.local);
  }

  void apply(ir::Fluid& fluid) {
    for (ir::FluidRegime& regime : fluid.regimes) {
      share(regime.generator);
      round_all(regime.drift);
      round_all(regime.variance);
    }
    for (ir::FluidBoundary& boundary : fluid.boundaries) share(boundary.generator);
  }

  // Formulas keep their spare bits, for the states in which their own arithmetic cancels.
  static void apply(ir::Chain& /*chain*/) {}

  void apply(ir::Model& model) {
    std::ranges::for_each(model.levels, simplify);
    std::visit([this](auto& dynamics) { apply(dynamics); }, model.dynamics);
  }

  void apply(ir::Start& start) {
    simplify(start.level);
    share(start.height);
    round_all(start.phases);
    std::ranges::for_each(start.state, simplify);
  }

  void apply(ir::Atom& atom) {
    atom.time.value = rounded(atom.time.value);
    share(atom.time.random);
    for (ir::Piece& piece : atom.pieces) {
      simplify(piece.low);
      simplify(piece.high);
    }
    simplify(atom.level);
    simplify(atom.rival);
    atom.probability = rounded(atom.probability);
  }

  static void apply(ir::Measure& measure) {
    measure.constant = rounded(measure.constant);
    for (ir::Measure& operand : measure.operands) apply(operand);
  }

  // The keys keep the originals alive, so that no address comes round twice.
  std::map<std::shared_ptr<const void>, std::shared_ptr<const void>> rounded_;
};

}  // namespace

int input_bits(const ir::Query& query, int bits) {
  int cancelled = 0;
  for (const ir::Row& row : query.rows) {
    const Number origin = ir::origin_of(*row.model, row.start.get());
    for (const ir::Atom& atom : row.atoms) {
      for (const ir::Piece& piece : atom.pieces)
        cancelled = std::max(cancelled, cancelled_bits(piece.coefficients.size(), origin));
    }
  }
  return bits + kSpareBits + cancelled;
}

ir::Query with_rounded_inputs(ir::Query query) {
  Rounding rounding;
  for (ir::Row& row : query.rows) rounding.apply(row);
  return query;
}

std::vector<ir::Vector> centred_coefficients(const ir::Piece& piece, const Number& origin) {
  std::vector<ir::Vector> powers = piece.coefficients;
  if (!origin.is_zero() && powers.size() > 1) {
    const std::size_t phases = std::ranges::max_element(powers, {}, &ir::Vector::size)->size();
    for (ir::Vector& weights : powers) weights.resize(phases, Number(weights.front()));
    // Horner's rule, once for each power.
    const PrecisionScope precision(working_bits() + kSpareBits + cancelled_bits(powers.size(), origin));
    for (std::size_t done = 0; done + 1 < powers.size(); ++done) {
      for (std::size_t power = powers.size() - 1; power > done; --power) {
        for (std::size_t i = 0; i < phases; ++i) powers[power - 1][i] += origin * powers[power][i];
      }
    }
  }
  std::ranges::for_each(powers, round_all);
  return powers;
}

}  // namespace qmod::route
