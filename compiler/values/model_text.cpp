#include "compiler/values/model_text.h"

#include <fmt/format.h>

#include "compiler/values/formula_text.h"
#include "compiler/values/value.h"

namespace qmod {
namespace {

std::string off_diagonal(const ir::Rates& rates) {
  Matrix<Number> entries = *rates;
  for (int i = 0; i < entries.rows(); ++i) entries(i, i) = 0;
  return to_source(std::move(entries));
}

std::string fields_of(const ir::QbdRegime& regime, bool has_inside) {
  return fmt::format("up = {}; {}down = {}", to_source(*regime.up),
                     has_inside ? fmt::format("local = {}; ", off_diagonal(regime.local)) : "",
                     to_source(*regime.down));
}

std::string fields_of(const ir::QbdBoundary& boundary) { return "local = " + off_diagonal(boundary.local); }

std::string fields_of(const ir::FluidRegime& regime, bool /*has_inside*/) {
  return fmt::format("generator = {}; drift = {}; variance = {}", off_diagonal(regime.generator),
                     to_source(Value::row(regime.drift)), to_source(Value::row(regime.variance)));
}

int drift_sign(ir::Move move) {
  switch (move) {
    case ir::Move::Up:
      return 1;
    case ir::Move::Down:
      return -1;
    case ir::Move::Stay:
    case ir::Move::Cross:
      return 0;
  }
  unreachable();
}

std::string fields_of(const ir::FluidBoundary& boundary) {
  ir::Vector signs;
  ir::Vector crossing;
  for (const ir::Move move : boundary.moves) {
    signs.emplace_back(drift_sign(move));
    if (move == ir::Move::Cross) crossing.emplace_back(signs.size());
  }
  return fmt::format("generator = {}; drift = {}{}", off_diagonal(boundary.generator),
                     to_source(Value::row(signs)),
                     crossing.empty() ? "" : "; cross = " + to_source(Value::row(crossing)));
}

std::string source_of(const ir::Update& update, std::span<const ir::Variable> variables) {
  using Kind = ir::Term::Kind;
  const std::string& name = variables[update.variable].name;
  const ir::Term& value = *update.value;
  const bool is_step = (value.kind == Kind::Add || value.kind == Kind::Subtract) &&
                       value.operands[0]->kind == Kind::Variable &&
                       value.operands[0]->variable == update.variable;
  if (!is_step) return fmt::format("{} = {}", name, formula_text(update.value, variables));
  return fmt::format("{} {}= {}", name, value.kind == Kind::Add ? '+' : '-',
                     formula_text(value.operands[1], variables));
}

std::string source_of(const ir::Event& event, std::span<const ir::Variable> variables) {
  const std::vector<ir::Formula>& parts = event.rate->operands;
  const bool is_guarded = event.rate->kind == ir::Term::Kind::Choice &&
                          parts[2]->kind == ir::Term::Kind::Constant && parts[2]->constant.is_zero();
  std::string text =
      fmt::format("on {} at {}", event.name, formula_text(is_guarded ? parts[1] : event.rate, variables));
  if (is_guarded) text += " if " + formula_text(parts[0], variables);
  text += " {";
  for (const ir::Update& update : event.updates)
    text += (text.ends_with('{') ? " " : "; ") + source_of(update, variables);
  return text + " }";
}

std::string source_of(const ir::Chain& chain, std::string_view name) {
  std::string text = fmt::format("{} {} {{\n", chain.drift ? "fluid" : "chain", name);
  for (int v = 0; v < std::ssize(chain.variables); ++v) {
    const auto& [variable, low, high] = chain.variables[v];
    text += fmt::format("  {} {} in {} .. {}\n", chain.level == v ? "level" : "state", variable,
                        to_source(low), to_source(high));
  }
  for (const ir::Event& event : chain.events)
    text += fmt::format("  {}\n", source_of(event, chain.variables));
  if (chain.drift) {
    text += fmt::format("  drift = {}\n  variance = {}\n", formula_text(chain.drift, chain.variables),
                        formula_text(chain.variance, chain.variables));
  }
  return text + "}";
}

}  // namespace

std::string model_source(const ir::Model& model, std::string_view name) {
  if (const ir::Chain* chain = ir::chain_of(model)) return source_of(*chain, name);
  std::string text =
      fmt::format("{} {} {{\n", std::holds_alternative<ir::Qbd>(model.dynamics) ? "qbd" : "fluid", name);
  const ir::Vector& levels = model.levels;
  ir::visit_regimes(
      [&](const auto& dynamics) {
        for (std::size_t k = 0; k < dynamics.boundaries.size(); ++k) {
          text += fmt::format("  boundary {} {{ {} }}\n", to_source(levels[k]),
                              fields_of(dynamics.boundaries[k]));
          if (k == dynamics.regimes.size()) break;
          text += fmt::format("  regime {} .. {} {{ {} }}\n", to_source(levels[k]), to_source(levels[k + 1]),
                              fields_of(dynamics.regimes[k], levels[k + 1] - levels[k] > 1));
        }
      },
      model);
  return text + "}";
}

}  // namespace qmod
