#include "compiler/models/model.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/eval/evaluator.h"
#include "compiler/models/declarations.h"
#include "compiler/source/limits.h"
#include "compiler/source/wording.h"

namespace qmod {

const Argument* Declaration::find(std::string_view name) const {
  const auto found = std::ranges::find(fields, name, &Argument::name);
  return found == fields.end() ? nullptr : &*found;
}

std::string Declaration::title() const {
  switch (kind) {
    case Kind::Regime:
      return fmt::format("regime {} .. {}", show(low), show(high));
    case Kind::Boundary:
      return fmt::format("boundary {}", show(low));
    case Kind::Arrivals:
      return "the arrivals model";
  }
  unreachable();
}

void Declaration::refuse(const Argument& field, std::string_view wanted, std::string hint) const {
  Reading{field.value, field.place, subject(field).text()}.refuse(wanted, std::move(hint));
}

ir::Rates Declaration::matrix(const Argument& field) const {
  if (!field.value.is_real() || field.value.entries().empty()) refuse(field, "a real number or matrix");
  check_phase_limit(std::max(field.value.rows(), field.value.cols()), field.place);
  return Reading{field.value}.matrix();
}

void check_phase_limit(int phases, Place place) {
  if (phases <= limits::kPhases) return;
  fail("limit-phases", place, fmt::format("{} phases are beyond the limit of {}", phases, limits::kPhases),
       "lump(Q, n) describes n identical sources with few phases");
}

void check_each(Evaluator& evaluator, std::size_t count, const std::function<void(std::size_t)>& check) {
  constexpr int kMostFailures = 100;  // those from one loop are reported once, and there may be very many
  int failures = 0;
  for (std::size_t k = 0; k < count && failures < kMostFailures; ++k)
    failures += evaluator.attempt([&] { check(k); }) ? 0 : 1;
  if (failures > 0) throw Abandoned();
}

Value build_model(Evaluator& evaluator, const ast::Model& model, const Scope& scope) {
  Declarations declarations = evaluate_body(evaluator, model, scope);
  evaluator.at(model.name.place);
  if (auto& chain = declarations.chain) {
    ir::Vector levels;
    if (const auto level = chain->level)
      levels = {chain->variables[*level].low, chain->variables[*level].high};
    return std::make_shared<const ir::Model>(
        ir::Model{model.name.text, std::move(levels), std::move(*chain)});
  }
  const auto tiled = [&](auto build_dynamics) -> Value {
    const Tiling tiling = tile(evaluator, model, std::move(declarations));
    return std::make_shared<const ir::Model>(
        ir::Model{model.name.text, tiling.levels, build_dynamics(evaluator, tiling)});
  };
  switch (model.kind) {
    case ast::Model::Kind::Qbd:
      return tiled(build_qbd);
    case ast::Model::Kind::Fluid:
      return tiled(build_fluid);
    case ast::Model::Kind::Arrivals:
      return build_arrivals(evaluator, declarations.regimes[0]);
    case ast::Model::Kind::Chain:
      break;
  }
  unreachable();
}

}  // namespace qmod
