#include "compiler/values/model_text.h"

#include <fmt/format.h>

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

}  // namespace

std::string model_source(const ir::Model& model, std::string_view name) {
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
