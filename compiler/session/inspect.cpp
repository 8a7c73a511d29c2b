// What a session can tell of its names: for completion, help, listing and saving.
#include <fmt/format.h>

#include <sstream>

#include "compiler/eval/evaluator.h"
#include "compiler/session/state.h"
#include "compiler/syntax/cursor.h"

namespace qmod {
namespace {

NameInfo info_of(const Workspace& workspace, const Definition& definition) {
  using Kind = NameInfo::Kind;
  const ast::Statement& statement = *definition.statement;
  const ast::Expression& body = statement.value.function ? statement.value.function->body : statement.value;
  const Value& value = definition.value();
  const Source& source = workspace.sources[statement.place.source];
  NameInfo info = {value.is(Value::Kind::Function) ? Kind::Function : Kind::Value,
                   statement.name.text,
                   statement.name.text,
                   workspace.sources.comment_on(statement.place),
                   std::string(workspace.sources.text(statement.place)),
                   {},
                   value};
  if (body.model || value.is(Value::Kind::Model)) info.kind = Kind::Model;
  if (body.model) {
    for (const ast::Item* item : ast::named_items(body.model->body)) info.members.push_back(item->name.text);
  }
  if (statement.kind == ast::Statement::Kind::Param) info.kind = Kind::Parameter;
  if (statement.value.function && !statement.value.function->name.empty())
    info.signature = statement.value.function->signature;
  if (source.imported)
    info.module = source.from_library ? std::filesystem::path(source.name).stem().string() : source.name;
  return info;
}

NameInfo info_of(const Value& builtin) {
  const Function& function = builtin.function();
  return {NameInfo::Kind::Builtin,
          function.builtin->name,
          function.signature(),
          function.builtin->doc,
          {},
          {},
          builtin};
}

// The current definitions, and the replaced ones that these still use.
std::set<const Definition*> still_needed(const Workspace& workspace, const Module& main) {
  std::vector<const Definition*> pending;
  for (const auto& [name, definition] : main.definitions()) pending.push_back(definition);
  std::set<const Definition*> needed(pending.begin(), pending.end());
  while (!pending.empty()) {
    const Definition& user = *pending.back();
    pending.pop_back();
    for (const ast::Expression* use : ast::free_names(user.statement->value)) {
      for (const bool called : {false, true}) {
        const Definition* used = resolve(workspace, use->name, user.scope, called).global;
        if (used != nullptr && needed.insert(used).second) pending.push_back(used);
      }
    }
  }
  return needed;
}

}  // namespace

std::vector<NameInfo> Session::names() const {
  std::map<std::string, NameInfo> sorted;
  for (const auto& [name, builtin] : state_->workspace.builtin_values) sorted[name] = info_of(builtin);
  for (const auto& [name, definition] : state_->main.definitions())
    sorted[name] = info_of(state_->workspace, *definition);
  std::vector<NameInfo> all;
  all.reserve(sorted.size());
  for (auto& [name, info] : sorted) all.push_back(std::move(info));
  return all;
}

std::optional<NameInfo> Session::look_up(std::string_view name) const {
  const Meaning meaning = resolve(state_->workspace, plain_text(decode_text(std::string(name))),
                                  {&state_->main, state_->main.size()});
  if (meaning.global != nullptr) return info_of(state_->workspace, *meaning.global);
  return meaning.builtin != nullptr ? std::optional(info_of(*meaning.builtin)) : std::nullopt;
}

std::vector<std::string> Session::fields(std::string_view path) const {
  const auto next_name = [&path] {
    const std::string_view name = path.substr(0, path.find('.'));
    path.remove_prefix(std::min(name.size() + 1, path.size()));
    return name;
  };
  const std::optional<NameInfo> root = look_up(next_name());
  const Value* value = root ? &root->value : nullptr;
  while (value != nullptr && !path.empty())
    value = value->is(Value::Kind::Record) ? value->record().find(next_name()) : nullptr;
  return value != nullptr ? field_names(*value) : std::vector<std::string>();
}

std::vector<std::string> Session::keywords() {
  return {"absorb", "and",    "arrivals", "at",   "boundary",  "chain", "cross",  "down",
          "drift",  "else",   "fluid",    "for",  "from",      "if",    "import", "in",
          "let",    "local",  "not",      "on",   "or",        "param", "print",  "qbd",
          "query",  "regime", "state",    "then", "tolerance", "up",    "using",  "variance"};
}

std::string Session::replay_source() const {
  const Sources& sources = state_->workspace.sources;
  const std::set<const Definition*> needed = still_needed(state_->workspace, state_->main);
  std::string text;
  for (const auto& [statement, definition] : state_->history) {
    if (definition != nullptr && !needed.contains(definition)) continue;
    std::istringstream comment(sources.comment_on(statement->place));
    for (std::string line; std::getline(comment, line);) text += fmt::format("# {}\n", line);
    if (statement->kind == ast::Statement::Kind::ImportFile) {  // the saved file may lie in any folder
      const std::filesystem::path path = resolve_path(sources[statement->place.source], statement->name.text);
      text +=
          fmt::format("import {}\n", to_source(std::filesystem::absolute(path).lexically_normal().string()));
    } else {
      text += fmt::format("{}\n", sources.text(statement->place));
    }
  }
  return text;
}

}  // namespace qmod
