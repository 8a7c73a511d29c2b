// Looking up names and fields, and the hints for those that are not defined.
#include <fmt/format.h>

#include <algorithm>

#include "compiler/eval/distribution_fields.h"
#include "compiler/eval/evaluator.h"
#include "compiler/measures/situation.h"
#include "compiler/source/wording.h"
#include "compiler/values/convert.h"

namespace qmod {
namespace {

// The module of the standard library that has a line defining the name.
std::string library_module_with(const Workspace& workspace, const std::string& name) {
  for (const auto& [module, text] : workspace.library) {
    for (const char* keyword : {"let", "chain", "qbd", "fluid", "arrivals"}) {
      for (const char after : {'(', ' '}) {
        if (text.find(fmt::format("\n{} {}{}", keyword, name, after)) != std::string_view::npos)
          return module;
      }
    }
  }
  return {};
}

std::string hint_for(const Workspace& workspace, const ast::Expression& use, const Scope& scope) {
  const std::string& name = use.name;
  if (scope.module->running != nullptr) {
    for (const ast::Statement& statement : *scope.module->running) {
      const bool defines =
          statement.kind == ast::Statement::Kind::Let || statement.kind == ast::Statement::Kind::Param;
      if (!defines || statement.name.text != name || statement.place.offset <= use.place.offset) continue;
      return fmt::format("it is defined later, on line {}; move that above its first use",
                         workspace.sources.locate(statement.place).line);
    }
  }
  if (name == "t") return "a query has a time `t` once it says `at t = ...`";
  if (name == "π") return "write `pi`";
  if (name == "true" || name == "false") return "true is 1, and false is 0";
  if (name == "NaN" || name == "nan")
    return "a model has no use for a missing number; put a value in its place";
  const std::string module = name.starts_with('_') ? "" : library_module_with(workspace, name);
  if (!module.empty()) return fmt::format("it is in the standard library: add `import {}`", module);
  std::vector<std::string> candidates;
  for (const Local* local = scope.locals.get(); local != nullptr; local = local->outer.get())
    candidates.emplace_back(local->name);
  for (const auto& [global, definition] : scope.module->definitions()) candidates.push_back(global);
  for (const Builtin& builtin : workspace.builtins) candidates.push_back(builtin.name);
  return suggestion(name, candidates, fmt::format("define it first, with `let {} = ...`", name));
}

void refuse_event_as_value(const Situation* situation, const ast::Expression& use) {
  if (situation == nullptr || situation->vocabulary == nullptr ||
      std::ranges::count(situation->vocabulary->chain->events, use.name, &ir::Event::name) == 0)
    return;
  fail("unknown-name", use.place, fmt::format("`{}` is an event, and has no value", use.name),
       fmt::format("its mean rate is throughput({0}), and its mean count integral(throughput({0}))",
                   use.name));
}

std::string field_hint(const std::string& name, std::vector<std::string> names) {
  if (names.empty()) return "records, arrivals models and distributions have fields";
  for (const std::string& field : names) {
    if (is_name(field) || (!field.starts_with(name) && suggestion(name, {field}).empty())) continue;
    return fmt::format("did you mean [{}]?", to_source(field));
  }
  std::string close = suggestion(name, names);
  for (std::string& field : names) {
    if (!is_name(field)) field = fmt::format("[{}]", to_source(field));
  }
  return close.empty() ? "its fields are " + listed(names) : close;
}

}  // namespace

Meaning resolve(const Workspace& workspace, const std::string& name, const Scope& scope, bool called) {
  for (const Local* local = scope.locals.get(); local != nullptr; local = local->outer.get()) {
    if (local->name == name && (!called || local->value.is(Value::Kind::Function))) return {&local->value};
  }
  if (Definition* global = scope.module->find(name, scope.visible, called)) return {nullptr, global};
  if (const auto found = workspace.builtin_values.find(name); found != workspace.builtin_values.end()) {
    return {nullptr, nullptr, &found->second};
  }
  if (called) return resolve(workspace, name, scope, false);
  return {nullptr, scope.module->find_later(name, scope.visible)};
}

void refuse_unknown_name(const Workspace& workspace, const ast::Expression& use, const Scope& scope) {
  if (scope.module->lacks_import || scope.module->doubtful_names.contains(use.name)) throw Abandoned();
  fail("unknown-name", use.place, fmt::format("`{}` is not defined", use.name),
       hint_for(workspace, use, scope));
}

Value Evaluator::look_up(const ast::Expression& use, const Scope& scope, bool called) {
  Meaning meaning = resolve(workspace_, use.name, scope, called);
  if (meaning.builtin != nullptr && meaning.builtin->function().builtin->gives_way && !calls_.empty()) {
    Definition* later = scope.module->find_later(use.name, scope.visible);
    if (later != nullptr && (!called || later->failed() || later->value().is(Value::Kind::Function)))
      meaning.global = later;
  }
  if (meaning.local != nullptr) {
    if (meaning.local->is(Value::Kind::Nothing)) throw Abandoned();  // a column that failed
    return *meaning.local;
  }
  if (meaning.global != nullptr) {
    if (meaning.global->failed()) throw Abandoned();
    if (situation != nullptr && (use.name == "level" || use.name == "phase")) {
      fail("ambiguous-state", use.place,
           fmt::format(
               "in a function that a measure calls, `{}` may mean the model's state or your own definition",
               use.name),
           fmt::format("give your `{}` another name", use.name));
    }
    trace_.uses.insert(meaning.global);
    return workspace_.value_of(*meaning.global);
  }
  if (meaning.builtin == nullptr) {
    refuse_event_as_value(situation, use);
    refuse_unknown_name(workspace_, use, scope);
  }
  const Builtin& builtin = *meaning.builtin->function().builtin;
  if (builtin.trait != Builtin::Trait::Constant) return *meaning.builtin;
  Call constant(*this, builtin, {}, use.place);
  return builtin.run(constant);
}

std::vector<std::string> field_names(const Value& subject) {
  if (subject.is(Value::Kind::Distribution)) return {"mean", "scv", "alpha", "matrix"};
  std::vector<std::string> names;
  if (!subject.is(Value::Kind::Record)) return names;
  for (const auto& [name, value] : subject.record().fields) names.push_back(name);
  for (const auto& [name, fault] : subject.record().unusable) names.push_back(name);
  return names;
}

Value read_field(const Value& subject, const std::string& name, Place place, const Extensions& extensions) {
  if (subject.is(Value::Kind::Record)) {
    if (const Value* field = subject.record().find(name)) return *field;
    for (auto [field, fault] : subject.record().unusable) {
      fault.place = place;
      if (field == name) throw Failure(std::move(fault));
    }
  } else if (subject.is(Value::Kind::Distribution)) {
    if (auto field = distribution_field(*subject.distribution(), name, extensions)) return std::move(*field);
  }
  const std::vector<std::string> names = field_names(subject);
  fail("unknown-field", place, fmt::format("{} has no field `{}`", describe(subject), name),
       field_hint(name, names));
}

}  // namespace qmod
