// Runs the `let`, `for` and `if` of a model's body, and collects what it declares.
#include <fmt/format.h>

#include <algorithm>

#include "compiler/eval/evaluator.h"
#include "compiler/models/chain.h"
#include "compiler/models/declarations.h"
#include "compiler/source/wording.h"
#include "compiler/values/budget.h"

namespace qmod {
namespace {

using ast::Item;
using ModelKind = ast::Model::Kind;

const std::vector<std::string>& fields_of(ModelKind model, Declaration::Kind part) {
  static const std::vector<std::string> kQbdRegime = {"up", "local", "down"};
  static const std::vector<std::string> kQbdBoundary = {"local"};
  static const std::vector<std::string> kFluidRegime = {"generator", "drift", "variance"};
  static const std::vector<std::string> kFluidBoundary = {"generator", "drift", "absorb", "cross"};
  const bool boundary = part == Declaration::Kind::Boundary;
  switch (model) {
    case ModelKind::Qbd:
      return boundary ? kQbdBoundary : kQbdRegime;
    case ModelKind::Fluid:
      return boundary ? kFluidBoundary : kFluidRegime;
    case ModelKind::Arrivals:
      return kFluidRegime;
    case ModelKind::Chain:
      break;
  }
  unreachable();
}

class Body {
 public:
  Body(Evaluator& evaluator, const ast::Model& model) : evaluator_(evaluator), kind_(model.kind) {
    if (kind_ == ModelKind::Arrivals)
      result_.regimes.push_back({Declaration::Kind::Arrivals, model.name.place});
    if (kind_ == ModelKind::Chain || (kind_ == ModelKind::Fluid && !ast::named_items(model.body).empty()))
      chain_.emplace(evaluator, model);
  }

  Declarations finish() {
    if (failures_ > 0) throw Abandoned();
    if (chain_) result_.chain = chain_->finish();
    return std::move(result_);
  }

  void run(const std::vector<Item>& items, Scope scope) {
    for (const Item& item : items) {
      const int variables = chain_ ? chain_->variable_count() : 0;
      const bool sound = attempt([&] { run(item, scope); });
      if (chain_) chain_->bind_variables(variables, scope);
      if (!sound && (item.kind == Item::Kind::Let || item.declares_variable()))
        return;  // what follows may need it
    }
  }

 private:
  bool attempt(const std::function<void()>& part) {
    const bool sound = evaluator_.attempt(part);
    failures_ += sound ? 0 : 1;
    return sound;
  }

  void run(const Item& item, Scope& scope) {
    switch (item.kind) {
      case Item::Kind::Let:
        if (chain_) chain_->check_is_free(item.bindings[0].name);
        return scope.bind(item.bindings[0].name.text, evaluator_.evaluate(item.bindings[0].value, scope));
      case Item::Kind::For:
        return loop(item, 0, scope);
      case Item::Kind::If: {
        const Value condition = evaluator_.evaluate(item.operands[0], scope);
        if (chain_ && condition.is(Value::Kind::Symbolic)) {
          Reading{condition, item.place, "the condition of an `if` around lines"}.refuse(
              "a number", "put a condition on the state into each event: `on serve at 1 if n > 0 { ... }`");
        }
        return run(Reading{condition, item.place, "the condition"}.condition() ? item.body : item.otherwise,
                   scope);
      }
      case Item::Kind::Field:
        if (chain_) return chain_->add_field(item.bindings[0], scope);
        if (kind_ != ModelKind::Arrivals) {
          fail("misplaced-item", item.place,
               fmt::format("`{} = ...` stands outside any regime or boundary", item.bindings[0].name.text),
               "put a field inside `regime a .. b { ... }`; a local name needs `let`");
        }
        return add_field(result_.regimes[0], item.bindings[0], scope);
      case Item::Kind::Regime:
      case Item::Kind::Boundary:
        return declare(item, scope);
      case Item::Kind::State:
      case Item::Kind::Level:
        return chain(item).add_variable(item, scope);
      case Item::Kind::Event:
        return chain(item).add_event(item, scope);
    }
    unreachable();
  }

  ChainBuilder& chain(const Item& item) {
    if (chain_) return *chain_;
    fail(
        "misplaced-item", item.place,
        fmt::format("{} has no variables or events", kind_ == ModelKind::Qbd ? "a qbd" : "an arrivals model"),
        "a model of events starts with `chain`, or with `fluid` if its level is real");
  }

  void loop(const Item& item, std::size_t variable, const Scope& scope) {
    if (variable == item.bindings.size()) return run(item.body, scope);
    const auto& [name, source] = item.bindings[variable];
    if (chain_) chain_->check_is_free(name);
    const Value values = evaluator_.evaluate(source, scope);
    const int failures_before = failures_;
    for (const Number& value : Reading{values, source.place, "what `for` runs over"}.vector()) {
      evaluator_.at(item.place);
      spend(2);
      loop(item, variable + 1, scope.with(name.text, value));
      if (failures_ > failures_before) return;
    }
  }

  void declare(const Item& item, const Scope& scope) {
    if (kind_ == ModelKind::Arrivals) {
      fail("misplaced-item", item.place,
           "an arrivals model has no levels, so it has no regimes or boundaries",
           "give its `generator`, `drift` and `variance` directly");
    }
    if (chain_) {
      fail("misplaced-item", item.place, "a model that is written as events has no regimes or boundaries",
           "let a rate depend on the level, as in `on serve at if n < 5 then 1 else 2 { ... }`");
    }
    const bool is_regime = item.kind == Item::Kind::Regime;
    std::vector<Declaration>& list = is_regime ? result_.regimes : result_.boundaries;
    if (list.size() >= limits::kRegimes + (is_regime ? 0U : 1U)) {
      fail("limit-regimes", item.place,
           fmt::format("the model passes the limit of {} regimes", limits::kRegimes),
           "levels with the same rates can share one regime, however wide");
    }
    const auto level = [&](const ast::Expression& expression) {
      const Value value = evaluator_.evaluate(expression, scope);
      return Reading{value, expression.place, is_regime ? "the end of a regime" : "the level of a boundary"}
          .number();
    };
    Declaration declaration = {is_regime ? Declaration::Kind::Regime : Declaration::Kind::Boundary,
                               item.place, level(item.operands[0])};
    if (is_regime) declaration.high = level(item.operands[1]);
    for (const ast::Binding& field : item.bindings) attempt([&] { add_field(declaration, field, scope); });
    list.push_back(std::move(declaration));
  }

  void add_field(Declaration& declaration, const ast::Binding& field, const Scope& scope) {
    const auto& [name, place] = field.name;
    const std::vector<std::string>& known = fields_of(kind_, declaration.kind);
    if (std::ranges::count(known, name) == 0) {
      fail("unknown-field", place, fmt::format("{} has no field `{}`", declaration.title(), name),
           suggestion(name, known, fmt::format("it takes {}", listed(known))));
    }
    if (declaration.find(name) != nullptr)
      fail("given-twice", place, fmt::format("the field `{}` is given twice", name));
    declaration.fields.push_back({name, evaluator_.evaluate(field.value, scope), field.value.place});
  }

  Evaluator& evaluator_;
  ModelKind kind_;
  Declarations result_;
  std::optional<ChainBuilder> chain_;  // if the model is written as events
  int failures_ = 0;
};

}  // namespace

Declarations evaluate_body(Evaluator& evaluator, const ast::Model& model, const Scope& scope) {
  Body body(evaluator, model);
  body.run(model.body, scope);
  return body.finish();
}

}  // namespace qmod
