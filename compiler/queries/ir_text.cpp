#include <fmt/format.h>

#include "compiler/measures/state_formula.h"
#include "compiler/queries/lower.h"
#include "compiler/values/formula_text.h"
#include "compiler/values/model_text.h"
#include "runtime/base/events/moves.h"

namespace qmod {
namespace {

using AtomKind = ir::Atom::Kind;

std::string text_of(const ir::Time& time) {
  return time.random ? "t ~ " + to_source(time.random) : to_source(time.value);
}

std::string text_of(const ir::Piece& piece) {
  std::vector<std::string> terms;
  for (std::size_t power = 0; power < piece.coefficients.size(); ++power) {
    const std::string factor = to_source(Value::row(piece.coefficients[power]));
    if (factor != "0")
      terms.push_back(power == 0   ? factor
                      : power == 1 ? factor + " level"
                                   : fmt::format("{} level^{}", factor, power));
  }
  return fmt::format("{} on {}{}, {}{}", fmt::join(terms, " + "), piece.low_closed ? '[' : '(',
                     to_source(piece.low), to_source(piece.high), piece.high_closed ? ']' : ')');
}

std::string text_of(const std::vector<ir::Piece>& pieces) {
  std::string text;
  for (const ir::Piece& piece : pieces) text += (text.empty() ? "" : "; ") + text_of(piece);
  return text;
}

std::string text_of(const ir::Atom& atom, const ir::Model& model) {
  const ir::Chain* chain = ir::chain_of(model);
  const Variables& variables = chain != nullptr ? chain->variables : *variables_of_qbd();
  const auto target = [&](const Number& level, const std::optional<ir::StateFunction>& condition) {
    if (!condition) return to_source(level);
    if (condition->formula) return "when " + formula_text(condition->formula, variables);
    return condition->pieces.empty() ? "never" : "when " + text_of(condition->pieces);
  };
  const std::string level = target(atom.level, atom.condition);
  const std::string formula = atom.formula ? formula_text(atom.formula, variables) : "";
  const std::string time = text_of(atom.time);
  switch (atom.kind) {
    case AtomKind::LevelDensity:
      return fmt::format("density(level, {}) at {}", level, time);
    case AtomKind::LevelQuantile:
      return fmt::format("quantile({}, {}) at {}", atom.formula ? formula : "level",
                         to_source(atom.probability), time);
    case AtomKind::HitBy:
      return fmt::format("P(hit({}) {} {})", level, atom.time.is_just_before ? "<" : "<=", time);
    case AtomKind::HitAfter:
      return fmt::format("P(hit({}) {} {})", level, atom.time.is_just_before ? ">=" : ">", time);
    case AtomKind::HitDensity:
      return fmt::format("density(hit({}), {})", level, time);
    case AtomKind::HitBefore:
      return fmt::format("P(hit({}) < hit({}))", level, target(atom.rival, atom.rival_condition));
    case AtomKind::HitMoment:
      return fmt::format("E(hit({})^{})", level, atom.order);
    case AtomKind::HitQuantile:
      return fmt::format("quantile(hit({}), {})", level, to_source(atom.probability));
    case AtomKind::Expectation:
      if (atom.centred_power > 0)
        return fmt::format("E(centred({})^{}) at {}", formula, atom.centred_power, time);
      return fmt::format("{}({}) at {}", atom.is_event ? 'P' : 'E',
                         atom.formula ? formula : text_of(atom.pieces), time);
  }
  unreachable();
}

std::string text_of(const ir::Measure& measure) {
  using Operation = ir::Measure::Operation;
  const auto applied = [&measure](std::string_view name) {
    std::string text = fmt::format("({}", name);
    for (const ir::Measure& operand : measure.operands) text += " " + text_of(operand);
    return text + ")";
  };
  switch (measure.operation) {
    case Operation::Constant:
      return to_source(measure.constant);
    case Operation::Atom:
      return fmt::format("%{}", measure.atom);
    case Operation::Add:
      return applied("+");
    case Operation::Subtract:
      return applied("-");
    case Operation::Multiply:
      return applied("*");
    case Operation::Divide:
      return applied("/");
    case Operation::Power:
      return applied("^");
    case Operation::Min:
      return applied("min");
    case Operation::Max:
      return applied("max");
    case Operation::Variance:
      return applied("variance");
    case Operation::Negate:
      return applied("negate");
    case Operation::Abs:
      return applied("abs");
    case Operation::Sqrt:
      return applied("sqrt");
    case Operation::Exp:
      return applied("exp");
    case Operation::Log:
      return applied("log");
    case Operation::Sin:
      return applied("sin");
    case Operation::Cos:
      return applied("cos");
  }
  unreachable();
}

class Printer {
 public:
  std::string text;

  // Models made by one function share a name, so later ones get a number.
  const std::string& declare(const ir::Model& model) {
    const auto [entry, is_new] = labels_.emplace(&model, model.name);
    if (!is_new) return entry->second;
    if (const int count = ++namesakes_[model.name]; count > 1) entry->second += fmt::format("_{}", count);
    text += model_source(model, entry->second) + "\n";
    return entry->second;
  }

  void print(const ir::Query& query) {
    for (const ir::Row& row : query.rows) declare(*row.model);
    text += fmt::format("query {}\n", query.name);
    for (const ir::Row& row : query.rows) {
      text += "  row";
      for (std::size_t k = 0; k < row.at.size(); ++k)
        text += fmt::format(" {}={}", query.keys[k], to_source(row.at[k]));
      text += ": " + labels_.at(row.model.get());
      if (const ir::Chain* chain = ir::chain_of(*row.model)) {
        text += " from " + events::state_text(chain->variables, row.start->state);
      } else if (const auto& start = row.start) {
        text += fmt::format(" from level {}, phase {}",
                            start->height ? "~ " + to_source(start->height) : to_source(start->level),
                            to_source(Value::row(start->phases)));
      }
      text += fmt::format(" using {} tolerance {}\n", to_source(row.method), row.tolerance);
      for (std::size_t k = 0; k < row.atoms.size(); ++k) {
        text += fmt::format("    %{} = {}{}\n", k, row.atoms[k].integrated ? "integral of " : "",
                            text_of(row.atoms[k], *row.model));
      }
      for (std::size_t k = 0; k < row.measures.size(); ++k)
        text += fmt::format("    {} = {}\n", query.columns[k].name, text_of(row.measures[k]));
    }
  }

 private:
  std::map<const ir::Model*, std::string> labels_;
  std::map<std::string, int> namesakes_;
};

}  // namespace

std::string ir_text(const std::vector<std::shared_ptr<const ir::Model>>& models,
                    const std::vector<const ir::Query*>& queries) {
  Printer printer;
  for (const auto& model : models) printer.declare(*model);
  for (const ir::Query* query : queries) printer.print(*query);
  return std::move(printer.text);
}

}  // namespace qmod
