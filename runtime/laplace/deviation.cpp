// The transform is c / s + d + O(s), where c is the limit and d the integral. At the infinitesimal s of
// limit.cpp, the rounding of a c that cancels hides d. So d is read at a small finite s, with many bits.
#include "runtime/laplace/deviation.h"

#include "runtime/base/linalg/precision.h"
#include "runtime/laplace/direct.h"
#include "runtime/laplace/question.h"
#include "runtime/laplace/rates.h"
#include "runtime/laplace/real_parts.h"
#include "runtime/route/inputs.h"

namespace qmod::laplace {
namespace {

// Whether some of the terms that the solver adds up have opposite signs.
bool has_both_signs(const ir::Atom& atom, const Batch& batch) {
  const Number origin = ir::origin_of(batch.model, batch.start);
  bool has_positive = false;
  bool has_negative = false;
  for (const ir::Piece& piece : atom.pieces) {
    const std::vector<ir::Vector> centred = route::centred_coefficients(piece, origin);
    if (centred.size() > 1 && std::max(piece.low, batch.model.levels.front()) < origin) return true;
    for (const ir::Vector& weights : centred) {
      for (const Number& weight : weights) {
        has_positive = has_positive || weight > 0;
        has_negative = has_negative || weight < 0;
      }
    }
  }
  return has_positive && has_negative;
}

// The sum of the sizes of the function's terms.
std::vector<ir::Piece> sizes_of(const std::vector<ir::Piece>& pieces) {
  std::vector<ir::Piece> sizes;
  const auto add = [&sizes](ir::Piece part, int sign_of_level) {
    for (std::size_t power = 0; power < part.coefficients.size(); ++power) {
      for (Number& weight : part.coefficients[power])
        weight = abs(weight) * (power % 2 == 0 ? 1 : sign_of_level);
    }
    sizes.push_back(std::move(part));
  };
  for (const ir::Piece& piece : pieces) {
    if (piece.low < 0 && piece.high > 0) {
      add({piece.low, 0, piece.low_closed, false, piece.coefficients}, -1);
      add({0, piece.high, true, piece.high_closed, piece.coefficients}, 1);
    } else {
      add(piece, piece.low < 0 ? -1 : 1);
    }
  }
  return sizes;
}

// `rounding` is the figure of c. Half the bits go to the smallness of s, and half to rounding.
Approximation at_small_rate(const Batch& batch, const ir::Atom& atom, const Number& rounding) {
  // What is left falls as s, or as sqrt(s) near load 1, so the change from s to 4 s is at least its size.
  constexpr int kMargin = 2;
  // A value that still changes by this share of itself may be far from its limit.
  constexpr double kSettledShare = 1e-3;
  Question question({batch.model, batch.start});
  question.read(atom);
  const solver::Problem problem = question.problem(solver::Reach::Discounted);
  const Number s = ldexp(Number(std::min(1.0, rate_span(batch.model).least)), -working_bits() / 2);
  Approximation answer = solve_directly(problem, s, real_parts).front();
  const Number change = abs(solve_directly(problem, 4 * s, real_parts).front().value - answer.value);
  const Number noise = answer.error + rounding / s;
  answer.rounding = noise + kMargin * change;
  answer.error = change > kSettledShare * abs(answer.value) + kMargin * noise ? kInfinity : answer.rounding;
  answer.evaluations *= 2;
  return answer;
}

}  // namespace

std::vector<Approximation> with_deviation_integrals(const Batch& batch, const std::vector<Asked>& asked,
                                                    std::vector<Approximation> answers) {
  for (std::size_t i = 0; i < asked.size(); ++i) {
    const ir::Atom& atom = *asked[i].atom;
    if (!atom.integrated || !has_both_signs(atom, batch)) continue;
    ir::Atom mean = atom;
    mean.integrated = false;
    ir::Atom sizes = mean;
    sizes.pieces = sizes_of(atom.pieces);
    const std::vector<Approximation> limits =
        answer_in_the_limit(batch, {{&mean, asked[i].tolerance}, {&sizes, asked[i].tolerance}});
    const Number& size = limits[1].value;
    if (size.is_zero() || !isfinite(size)) continue;
    const Number rounding = limits[0].error + limits[1].error;
    if (abs(limits[0].value) > rounding) {
      answers[i] = {limits[0].value * kInfinity};
    } else if (working_bits() == kDoubleBits) {
      answers[i] = {
          .error = kInfinity, .rounding = 1, .evaluations = 4 * limits[0].evaluations};  // asks for bits
    } else {
      answers[i] = at_small_rate(batch, atom, rounding);
    }
  }
  return answers;
}

}  // namespace qmod::laplace
