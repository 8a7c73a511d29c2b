#include "compiler/queries/lower.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/eval/distribution_fields.h"
#include "compiler/measures/situation.h"
#include "compiler/measures/symbolic.h"
#include "compiler/models/declarations.h"
#include "compiler/queries/event_models.h"
#include "compiler/queries/named_start.h"
#include "compiler/source/wording.h"
#include "compiler/values/budget.h"

namespace qmod {
namespace {

using ast::Expression;
using Clause = std::optional<Expression>;

// The results of a clause, one for each combination of the row's keys that it mentions.
template <class Result>
class PerCombination {
 public:
  void depend_on(const Clause& clause, const std::vector<std::string>& keys) {
    if (clause) depend_on(*clause, keys);
  }
  void depend_on(const Expression& expression, const std::vector<std::string>& keys) {
    for (const Expression* use : ast::free_names(expression)) {
      const std::size_t key = std::ranges::find(keys, use->name) - keys.begin();
      if (key < keys.size() && !depends_on(key)) keys_.push_back(key);
    }
  }
  bool depends_on(std::size_t key) const { return std::ranges::count(keys_, key) > 0; }

  template <class Make>
  const Result& get(const ir::Vector& at, Make make) {
    ir::Vector combination;
    for (const std::size_t key : keys_) combination.push_back(at[key]);
    const auto found = results_.find(combination);
    return found != results_.end() ? found->second
                                   : results_.emplace(std::move(combination), make()).first->second;
  }

 private:
  std::vector<std::size_t> keys_;
  std::map<ir::Vector, Result> results_;
};

// The keys of one row, and the scope that binds them.
struct Point {
  ir::Vector at;
  ir::Time time;
  Scope scope;
};

struct SizedModel {
  std::shared_ptr<const ir::Model> model;
  int phases = 1;
};

// A model as the routes get it, with its start.
struct Outset {
  SizedModel sized;
  std::shared_ptr<const ir::Start> start;
  std::shared_ptr<const Vocabulary> vocabulary;  // of a model that is written as events
};

ir::Measure emit(const Value& value, ir::Row& row, std::unordered_map<const ir::Atom*, int>& numbers) {
  spend(4);
  const auto* quantity = symbolic_form<Quantity>(value);
  if (quantity == nullptr) return {ir::Measure::Operation::Constant, value.number()};
  ir::Measure measure = {.operation = quantity->operation, .is_probability = quantity->is_probability};
  if (quantity->atom) {
    const auto [entry, is_new] = numbers.emplace(quantity->atom.get(), row.atoms.size());
    if (is_new) row.atoms.push_back(*quantity->atom);
    measure.atom = entry->second;
  }
  for (const Value& operand : quantity->operands) measure.operands.push_back(emit(operand, row, numbers));
  return measure;
}

class Lowering {
 public:
  Lowering(Evaluator& evaluator, const ast::Statement& statement)
      : evaluator_(evaluator), syntax_(*statement.query), query_{statement.name.text, statement.name.place} {
    name_keys_and_columns();
    const std::vector<std::string>& keys = query_.keys;
    times_.depend_on(syntax_.time, keys);
    models_.depend_on(syntax_.model, keys);
    phase_values_.depend_on(syntax_.phase, keys);
    level_values_.depend_on(syntax_.level, keys);
    starts_.depend_on(syntax_.model, keys);
    starts_.depend_on(syntax_.level, keys);
    starts_.depend_on(syntax_.phase, keys);
    for (const ast::Binding& given : syntax_.start) starts_.depend_on(given.value, keys);
    methods_.depend_on(syntax_.method, keys);
    tolerances_.depend_on(syntax_.tolerance, keys);
    // Times vary slowest, unless they depend on a variable: then they come just after it.
    for (std::size_t key = first_variable(); key < keys.size(); ++key) order_.push_back(key);
    if (syntax_.time) {
      const auto last_needed = std::find_if(order_.rbegin(), order_.rend(),
                                            [this](std::size_t key) { return times_.depends_on(key); });
      order_.insert(last_needed.base(), 0);
    }
  }

  ir::Query run(const Scope& scope) {
    enumerate(0, {ir::Vector(query_.keys.size()), {}, scope});
    if (points_.empty())
      fail("no-rows", query_.place, fmt::format("the query `{}` has no rows", query_.name),
           "a list after `at` or `for` is empty; a falling range needs its step, as in 5:-1:1");
    query_.rows.reserve(points_.size());
    for (const Point& point : points_) {
      if (evaluator_.attempt([&] { add_row(point); })) continue;
      throw Abandoned();
    }
    return std::move(query_);
  }

 private:
  std::size_t first_variable() const { return syntax_.time ? 1 : 0; }
  Value evaluate(const Expression& expression, const Point& point) {
    return evaluator_.evaluate(expression, point.scope);
  }

  void name_keys_and_columns() {
    if (syntax_.time) query_.keys.emplace_back("t");
    for (const auto& [name, values] : syntax_.loops) {
      if (name.text == "level" || name.text == "phase" || (name.text == "t" && syntax_.time)) {
        fail("reserved-variable", name.place,
             fmt::format("`{}` has its own meaning in this query, and cannot be a `for` variable", name.text),
             "choose another name");
      }
      query_.keys.push_back(name.text);
    }
    for (const auto& [name, measure] : syntax_.columns) query_.columns.push_back({name.text, name.place});
    if (query_.columns.empty())
      fail("no-columns", query_.place, fmt::format("the query `{}` asks for nothing", query_.name),
           "add a column, as in `mean = E(level)`");
  }

  void enumerate(std::size_t depth, Point point) {
    if (depth == order_.size()) {
      if (points_.size() >= limits::kRows)
        fail("limit-rows", query_.place, fmt::format("the query passes the limit of {} rows", limits::kRows),
             "take a coarser grid");
      return points_.push_back(std::move(point));
    }
    const std::size_t key = order_[depth];
    const auto descend = [&](const Number& at, const Value& bound) {
      spend(2 + kStepsPerEntry * std::ssize(point.at));
      point.at[key] = at;
      enumerate(depth + 1,
                {point.at, point.time,
                 point.scope.with(key < first_variable() ? std::string_view("t")
                                                         : syntax_.loops[key - first_variable()].name.text,
                                  bound)});
    };
    if (syntax_.time && key == 0) {
      point.at[0] = 0;
      for (const ir::Time& time : times_.get(point.at, [&] { return read_times(*syntax_.time, point); })) {
        point.time = time;
        descend(time.value, time.random ? clock_value(time) : time.value);
      }
      return;
    }
    const Expression& source = syntax_.loops[key - first_variable()].value;
    const Value values = evaluate(source, point);
    for (const Number& value : Reading{values, source.place, "what `for` runs over"}.vector())
      descend(value, value);
  }

  std::vector<ir::Time> read_times(const Expression& source, const Point& point) {
    const Value value = evaluate(source, point);
    const Reading reading = {value, source.place, "the time"};
    if (syntax_.random_time) {
      if (!value.is(Value::Kind::Distribution))
        reading.refuse("a distribution", "write `t ~ erlang(10, mean = 5)`; fixed times follow `t =`");
      return {{value.distribution()->mean, value.distribution()}};
    }
    if (value.is(Value::Kind::Distribution))
      reading.refuse("a number or a vector", "a random time is written `t ~ ...`");
    std::vector<ir::Time> times;
    for (const Number& time :
         reading.vector().first(std::min<std::size_t>(value.entries().size(), limits::kRows + 1))) {
      times.push_back(time_of(time, source.place).value_or(ir::Time()));
    }
    return times;
  }

  SizedModel read_model(const Point& point) {
    const Value value = evaluate(syntax_.model, point);
    if (!value.is(Value::Kind::Model)) {
      Reading{value, syntax_.model.place, "the subject of a query"}.refuse(
          "a chain, a qbd or a fluid model",
          value.is(Value::Kind::Record)
              ? "arrivals feed a buffer through the `generator`, `drift` and `variance` of a fluid model"
              : "");
    }
    return {value.model(), phases_between(*value.model(), -kInfinity, kInfinity)};
  }

  Outset read_outset(const Point& point) {
    const SizedModel& sized = models_.get(point.at, [&] { return read_model(point); });
    if (ir::chain_of(*sized.model) != nullptr) return read_named_outset(sized.model, point);
    const Situation situation = {sized.model.get(), sized.phases};
    if (!syntax_.start.empty()) {
      const ast::Name& name = syntax_.start[0].name;
      fail("unknown-variable", name.place,
           fmt::format("{} has no variables to start by name", situation.title()),
           "its start is written `from level 0, phase 1`");
    }
    if (!syntax_.level) return {sized};
    ir::Start start = read_level(*syntax_.level, point, situation);
    start.phases =
        read_phases(point, phases_between(*sized.model, start.level, start.level), syntax_.level->place);
    return {sized, std::make_shared<const ir::Start>(std::move(start))};
  }

  Outset read_named_outset(const std::shared_ptr<const ir::Model>& model, const Point& point) {
    NamedStart named(*model);
    for (const ast::Binding& loop : syntax_.loops) named.check_is_free(loop.name);
    if (syntax_.level) {
      const ir::Start start = read_level(*syntax_.level, point, {model.get()});
      named.set({"level", syntax_.level->place}, start.level, syntax_.level->place);
      named.set_height(start.height);
    }
    if (syntax_.phase)
      named.set({"phase", syntax_.phase->place}, evaluate(*syntax_.phase, point), syntax_.phase->place);
    for (const auto& [name, source] : syntax_.start) named.set(name, evaluate(source, point), source.place);
    evaluator_.at(syntax_.model.place);
    auto [ready, start, vocabulary] = event_models_.prepare(evaluator_, model, named.finish());
    return {{ready, phases_between(*ready, -kInfinity, kInfinity)}, std::move(start), std::move(vocabulary)};
  }

  ir::Start read_level(const Expression& source, const Point& point, const Situation& situation) {
    const Value& level = level_values_.get(point.at, [&] { return evaluate(source, point); });
    const Reading reading = {level, source.place, "the start level"};
    ir::Start start;
    if (!syntax_.random_level) {
      if (level.is(Value::Kind::Distribution))
        reading.refuse("a number", "a random start is written `level ~ ...`");
      if (level.is_matrix())
        reading.refuse("a number", "for several starts, write `from level n ... for n = [...]`");
      start.level = situation.checked_level(reading.number(), source.place, "the start level");
    } else if (situation.is_discrete()) {
      fail("random-start-of-qbd", source.place, "only a fluid model can start at a random height",
           "for several starts, write `from level n ... for n = [...]`");
    } else {
      if (!level.is(Value::Kind::Distribution))
        reading.refuse("a distribution", "write `level ~ ph(...)`, or leave out the `~`");
      evaluator_.at(source.place);
      start.level = situation.model->levels.front();
      start.height = std::make_shared<const ir::Distribution>(
          with_representation(*level.distribution(), evaluator_.workspace().extensions));
    }
    return start;
  }

  ir::Vector read_phases(const Point& point, int phases, Place level_place) {
    if (!syntax_.phase) {
      if (phases == 1) return {1};
      fail("missing-phase", level_place,
           fmt::format("the model has {} phases at this level, and the query does not say in which it starts",
                       phases),
           "add `, phase 1`, or a vector of probabilities such as `, phase stationary(Q)`");
    }
    const Place place = syntax_.phase->place;
    const Value& value = phase_values_.get(point.at, [&] { return evaluate(*syntax_.phase, point); });
    const auto weights = Reading{value, place, "the start phase"}.vector();
    spend(kStepsPerEntry * phases);
    if (value.is_scalar()) {
      ir::Vector certain(phases);
      certain[checked_phase(value.number(), phases, place)] = 1;
      return certain;
    }
    if (std::ssize(weights) != phases) {
      fail("size-mismatch", place,
           fmt::format("`phase` has {}, but the model has {} at the start level",
                       counted(weights.size(), "probability"), counted(phases, "phase")),
           "give one phase, or a probability for each");
    }
    return normalised(evaluator_, weights, {"phase", place});
  }

  double read_tolerance(const Expression& source, const Point& point) {
    const Value value = evaluate(source, point);
    const double tolerance = Reading{value, source.place, "the tolerance"}.finite().to_double();
    if (!(tolerance >= ir::kLeastTolerance * (1 - kFloatError))) {
      fail("limit-tolerance", source.place,
           fmt::format("the tolerance {} is below the limit of {}", show(tolerance), ir::kLeastTolerance));
    }
    return std::max(tolerance, ir::kLeastTolerance);
  }

  void add_row(const Point& point) {
    ir::Row row = {point.at};
    row.atoms.reserve(syntax_.columns.size());
    row.measures.reserve(syntax_.columns.size());
    const Outset& outset = starts_.get(point.at, [&] { return read_outset(point); });
    row.model = outset.sized.model;
    row.start = outset.start;
    const Situation situation = {row.model.get(), outset.sized.phases, row.start.get(),
                                 syntax_.time ? &point.time : nullptr, outset.vocabulary.get()};
    if (syntax_.method) {
      row.method = methods_.get(point.at, [&] {
        return Reading{evaluate(*syntax_.method, point), syntax_.method->place, "the method"}.method();
      });
    }
    if (syntax_.tolerance)
      row.tolerance = tolerances_.get(point.at, [&] { return read_tolerance(*syntax_.tolerance, point); });

    evaluator_.situation = &situation;
    const std::vector<Value> columns = evaluate_columns(point);
    evaluator_.situation = nullptr;
    numbers_.clear();
    for (const Value& column : columns) row.measures.push_back(emit(column, row, numbers_));
    query_.rows.push_back(std::move(row));
  }

  // In a measure, the model's variables, or else `level` and `phase`, are the state whatever else has those
  // names. A column may use those before it, by names that mean nothing else.
  std::vector<Value> evaluate_columns(const Point& point) {
    const Workspace& workspace = evaluator_.workspace();
    const Situation& situation = *evaluator_.situation;
    const Vocabulary* vocabulary = situation.vocabulary;
    Scope scope = point.scope;
    if (resolve(workspace, "level", scope).is_users() && !situation.model->levels.empty())
      scope.bind("level", situation.level({}));
    if (resolve(workspace, "phase", scope).is_users() && vocabulary == nullptr)
      scope.bind("phase", situation.phase({}));
    for (std::size_t v = 0; vocabulary != nullptr && v < vocabulary->variables.size(); ++v)
      scope.bind(vocabulary->chain->variables[v].name, vocabulary->variables[v]);
    std::vector<Value> columns(syntax_.columns.size());
    check_each(evaluator_, columns.size(), [&](std::size_t k) {
      if (k > 0 && is_free(syntax_.columns[k - 1].name.text, scope))
        scope.bind(syntax_.columns[k - 1].name.text, columns[k - 1]);
      const Expression& source = syntax_.columns[k].value;
      Value value = evaluator_.evaluate(source, scope);
      if (!value.is(Value::Kind::Number) && symbolic_form<Quantity>(value) == nullptr) {
        Reading{value, source.place, "a column"}.refuse(
            "one number", value.is_matrix() ? "for several values, use `for` in the query's head"
                                            : "put it inside P(...) or E(...)");
      }
      columns[k] = std::move(value);
    });
    return columns;
  }

  bool is_free(const std::string& name, const Scope& scope) const {
    const Meaning meaning = resolve(evaluator_.workspace(), name, scope);
    if (meaning.builtin != nullptr) {
      const Builtin& builtin = *meaning.builtin->function().builtin;
      return builtin.trait != Builtin::Trait::Constant || builtin.gives_way;
    }
    return meaning.local == nullptr && scope.module->find(name, scope.visible) == nullptr;
  }

  Evaluator& evaluator_;
  const ast::Query& syntax_;
  ir::Query query_;
  std::vector<std::size_t> order_;  // the keys, from the slowest to the fastest
  std::vector<Point> points_;
  PerCombination<std::vector<ir::Time>> times_;
  PerCombination<SizedModel> models_;
  PerCombination<Value> level_values_;
  PerCombination<Value> phase_values_;
  PerCombination<Outset> starts_;
  EventModels event_models_;
  PerCombination<ir::Method> methods_;
  PerCombination<double> tolerances_;
  std::unordered_map<const ir::Atom*, int> numbers_;
};

}  // namespace

ir::Query lower_query(Evaluator& evaluator, const ast::Statement& statement, const Scope& scope) {
  return Lowering(evaluator, statement).run(scope);
}

}  // namespace qmod
