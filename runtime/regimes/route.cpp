#include "runtime/regimes/route.h"

#include <fmt/format.h>

#include <algorithm>
#include <deque>

#include "runtime/base/linalg/precision.h"
#include "runtime/laplace/advice.h"
#include "runtime/laplace/batch.h"
#include "runtime/laplace/cost.h"
#include "runtime/laplace/rates.h"
#include "runtime/regimes/blocks.h"
#include "runtime/regimes/plan.h"
#include "runtime/regimes/values.h"
#include "runtime/regimes/wording.h"

namespace qmod::regimes {
namespace {

using route::Asked;
using route::Batch;

// A chain's QBD depends on its start and its atoms, so this is the time of a stand-in: a QBD with the longest
// variable for its level. Answers count their evaluations in this unit.
double evaluation_seconds(const ir::Model& model, int bits) {
  const ir::Chain* chain = ir::chain_of(model);
  if (chain == nullptr) return laplace::solve_seconds(model, bits);
  std::vector<double> sizes;
  for (const ir::Variable& variable : chain->variables)
    sizes.push_back((variable.high - variable.low + 1).to_double());
  std::ranges::sort(sizes);
  double phases = 1;
  for (std::size_t v = 0; v + 1 < sizes.size(); ++v)
    phases = std::min<double>(phases * sizes[v], kMostPhases);
  return laplace::regime_seconds(phases, std::max(2.0, sizes.back()), bits);
}

// `batch` is of the plan's QBD.
std::vector<Approximation> carry_out(const Plan& plan, const Batch& batch, const std::vector<Asked>& asked) {
  std::vector<Asked> plain;
  std::vector<Asked> quantiles;
  std::deque<Values> values;
  std::vector<laplace::Ranking> rankings;
  for (std::size_t i = 0; i < asked.size(); ++i) {
    const ir::Atom& atom = plan.atoms[i];
    (atom.formula ? quantiles : plain).push_back({&atom, asked[i].tolerance});
    if (atom.formula) rankings.push_back(values.emplace_back(atom, plan.layout).ranking());
  }
  const std::vector<Approximation> found = laplace::answer(batch, plain);
  const std::vector<Approximation> ranks = laplace::answer_quantiles(batch, quantiles, rankings);
  std::vector<Approximation> answers;
  std::size_t ranked = 0;
  for (const ir::Atom& atom : plan.atoms) {
    answers.push_back(atom.formula ? values[ranked].value_of(ranks[ranked]) : found[answers.size() - ranked]);
    if (atom.formula) ++ranked;
  }
  return answers;
}

std::vector<Approximation> answer_chain(const Plan& plan, const Batch& batch,
                                        const std::vector<Asked>& asked) {
  const ir::Model exact = qbd_of(plan.layout, batch.model.name);
  ir::Model model = exact;
  laplace::edit_rates(model, [](const Matrix<Number>& rates, laplace::Role) {
    return rates.map([](const Number& rate) { return rounded(rate); });
  });
  const ir::Start start = start_of(plan.layout);
  std::vector<Diagnostic> diagnostics;
  std::vector<Approximation> answers;
  try {
    answers = carry_out(plan, {model, &start, batch.method, batch.progress, diagnostics, exact}, asked);
  } catch (const Failure& failure) {
    throw Failure(in_words_of_chain(failure.diagnostic, model, plan.layout));
  }
  for (const Diagnostic& diagnostic : diagnostics)
    batch.diagnostics.push_back(in_words_of_chain(diagnostic, model, plan.layout));
  const int bits = 2 * working_bits();  // evaluations are counted to judge whether more bits are worth it
  const double ratio = laplace::solve_seconds(model, bits) / evaluation_seconds(batch.model, bits);
  for (Approximation& found : answers) found.evaluations *= ratio;
  return answers;
}

std::vector<Approximation> answer(const Batch& batch, const std::vector<Asked>& asked) {
  std::vector<const ir::Atom*> atoms;
  atoms.reserve(asked.size());
  for (const Asked& one : asked) atoms.push_back(one.atom);
  // A plan takes from the tolerance only which kind of numbers it must cost.
  const double tolerance =
      working_bits() == kDoubleBits ? ir::kDefaultTolerance : kLeastToleranceInDoubles / 2;
  const Task task = {batch.model, batch.start, atoms, tolerance};
  if (asked.empty() || !needs_plan(task)) return laplace::answer(batch, asked);
  try {
    const Plan plan = plan_for(task);
    return ir::chain_of(batch.model) != nullptr ? answer_chain(plan, batch, asked)
                                                : carry_out(plan, batch, asked);
  } catch (const Obstacle& obstacle) {
    fail("no-regimes", obstacle.place_or(atoms.front()->place),
         fmt::format("the Laplace route cannot answer this for {}: {}", batch.model.name, obstacle.what()),
         "try `using uniformization`");
  }
}

}  // namespace

Outlook outlook(const ir::Query& query, const std::vector<int>& rows, double rival_seconds) {
  std::vector<const ir::Atom*> atoms;
  double tolerance = kInfinity;
  for (const int r : rows) {
    for (const ir::Atom& atom : query.rows[r].atoms) atoms.push_back(&atom);
    tolerance = std::min(tolerance, query.rows[r].tolerance);
  }
  if (atoms.empty()) return {};
  const ir::Row& first = query.rows[rows.front()];
  const Task task = {*first.model, first.start.get(), atoms, tolerance, rival_seconds};
  if (std::holds_alternative<ir::Fluid>(task.model.dynamics)) return {};
  try {
    return {.seconds = needs_plan(task) ? plan_for(task).seconds : seconds_of_qbd(task)};
  } catch (const Obstacle& obstacle) {
    return {obstacle.what(), kInfinity};
  } catch (const TooDear&) {
    return {.seconds = kInfinity};
  }
}

QueryResult answer_rows(const route::Job& job) {
  return route::refine(job, {answer, evaluation_seconds, laplace::advice});
}

}  // namespace qmod::regimes
