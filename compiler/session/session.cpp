#include "compiler/session.h"

#include <fmt/format.h>

#include "compiler/builtins/builtins.h"
#include "compiler/models/model.h"
#include "compiler/queries/lower.h"
#include "compiler/session/state.h"
#include "compiler/source/decode.h"
#include "compiler/syntax/cursor.h"
#include "compiler/values/shapes.h"

namespace qmod {

Source file_source(const std::filesystem::path& path, std::string text) {
  return {path.string(), path.parent_path(), std::move(text)};
}

Session::State::State(SessionOptions options)
    : workspace(core_builtins(), std::move(options.extensions), build_model),
      main(workspace.modules.emplace_back()),
      bare(workspace.modules.emplace_back()),
      settings(std::move(options.settings)) {
  workspace.library = std::move(options.library);
  workspace.progress = std::move(options.progress);
}

const std::vector<ast::Statement>& Session::State::parse_source(Source source, Dialect dialect) {
  if (source.text.size() > limits::kSourceBytes) {
    fail("limit-file-size", {},
         fmt::format("\"{}\" is larger than the limit of {} MB", source.name,
                     limits::kSourceBytes / 1'000'000));
  }
  const int number = workspace.sources.add(std::move(source));
  const StepBudget budget;
  return workspace.syntax.emplace_back(parse(workspace.sources[number].text, number, dialect));
}

Definition Session::State::setting_definition(const std::string& name, const std::string& text) {
  const auto& statements = parse_source({"--set " + name, {}, decode_text(text)}, Dialect::Prompt);
  if (!statements.empty() && statements[0].fault) throw Failure(*statements[0].fault);
  if (statements.size() != 1 || statements[0].kind != ast::Statement::Kind::Print) {
    fail("bad-setting", {}, fmt::format("`--set {}` needs one value", name),
         fmt::format("as in {0}=2, {0}=[1,2,5] or {0}=0:0.1:1", name));
  }
  return {statements.data(), &statements[0].value, -1, {&bare}};
}

Session::Session(SessionOptions options) : state_(std::make_shared<State>(std::move(options))) {}

Compilation Session::compile_file(const std::filesystem::path& path) {
  try {
    return state_->compile(file_source(path, read_text_file(path, limits::kSourceBytes)), Dialect::File);
  } catch (const Failure& failure) {
    return {{}, {failure.diagnostic}, false};
  }
}

Compilation Session::compile_text(std::string text, const std::filesystem::path& path) {
  return state_->compile(file_source(path, decode_text(std::move(text))), Dialect::File);
}

Compilation Session::compile_input(std::string text) {
  return state_->compile({"<input>", {}, decode_text(std::move(text))}, Dialect::Prompt);
}

bool Session::is_complete(std::string_view input) {
  try {
    // With its line end, so that a last "..." is read as a continuation.
    const std::string text = decode_text(std::string(input)) + (input.ends_with('\n') ? "" : "\n");
    const std::vector<ast::Statement> statements = parse(text, 0, Dialect::Prompt);
    return statements.empty() || !statements.back().unfinished;
  } catch (const Failure&) {
    return true;
  }
}

std::vector<Setting> Session::read_setting(const std::string& name, const std::string& text) {
  const std::lock_guard lock(state_->mutex);
  const PrecisionScope precision(kDoubleBits);
  Definition definition = state_->setting_definition(name, text);
  Value value;
  try {
    value = evaluate_definition(state_->workspace, definition, nullptr);
  } catch (Failure& failure) {
    if (failure.diagnostic.name == "unknown-name")
      failure.diagnostic.hint = "a value after --set can use only builtins; a string needs double quotes";
    throw;
  }
  const Place place = definition.expression->place;
  if (value.rows() == 0 || value.cols() == 0)
    fail("bad-setting", place, fmt::format("the list for `{}` is empty", name),
         "a falling range needs its step, as in 5:-1:1");
  const std::string plain_name = plain_text(decode_text(name));
  if (!value.is_matrix() || value.rows() > 1) return {{plain_name, text, -1, value}};
  if (value.cols() > limits::kRows)
    fail("limit-rows", place, fmt::format("the sweep passes the limit of {} points", limits::kRows));
  std::vector<Setting> points;
  const Matrix<Value> cells = value.cells();
  for (const Value& cell : cells.entries())
    points.push_back({plain_name, text, static_cast<int>(points.size()), cell});
  return points;
}

std::string Session::syntax_tree(const std::filesystem::path& path, std::vector<Diagnostic>& diagnostics) {
  std::string text;
  try {
    for (const ast::Statement& statement :
         state_->parse_source(file_source(path, read_text_file(path, limits::kSourceBytes)), Dialect::File)) {
      if (statement.fault) diagnostics.push_back(*statement.fault);
      text += ast::to_text(statement);
    }
  } catch (const Failure& failure) {
    diagnostics.push_back(failure.diagnostic);
  }
  return text;
}

std::string Session::ir_text(const Compilation& compilation) const {
  std::vector<std::shared_ptr<const ir::Model>> models;
  for (const State::Step& step : state_->history) {
    if (step.definition != nullptr && step.definition->value().is(Value::Kind::Model))
      models.push_back(step.definition->value().model());
  }
  std::vector<const ir::Query*> queries;
  for (const auto& output : compilation.outputs) {
    if (const auto* compiled = std::get_if<CompiledQuery>(&output)) queries.push_back(&compiled->query);
  }
  return qmod::ir_text(models, queries);
}

std::string Session::render(const Diagnostic& diagnostic, bool colour) const {
  return state_->workspace.sources.render(diagnostic, colour);
}

Location Session::locate(Place place) const { return state_->workspace.sources.locate(place); }

}  // namespace qmod
