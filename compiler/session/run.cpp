// Runs the statements of a file or of one input, and of what they import.
#include <fmt/format.h>

#include <algorithm>

#include "compiler/queries/lower.h"
#include "compiler/session/state.h"
#include "compiler/source/decode.h"
#include "compiler/source/limits.h"
#include "compiler/source/wording.h"

namespace qmod {
namespace {

using ast::Statement;
using State = Session::State;

bool same_shape(const ir::Query& query, const std::vector<std::size_t>& atoms) {
  return std::ranges::equal(query.rows, atoms, {}, [](const ir::Row& row) { return row.atoms.size(); });
}

CompiledQuery compile_query(State& state, const Statement& statement, const Scope& scope,
                            Reporter& reporter) {
  const auto lower = [&statement, scope, trace = std::make_shared<Trace>()](Workspace& workspace,
                                                                            Reporter* listener) {
    ir::Query query;
    run_statement(workspace, *trace, listener, statement.name.place,
                  [&](Evaluator& evaluator) { query = lower_query(evaluator, statement, scope); });
    return query;
  };
  CompiledQuery compiled = {lower(state.workspace, &reporter)};
  std::vector<std::size_t> atoms;
  atoms.reserve(compiled.query.rows.size());
  for (const ir::Row& row : compiled.query.rows) atoms.push_back(row.atoms.size());
  compiled.recompile = [lower, atoms, owner = state.shared_from_this(),
                        place = statement.name.place](int bits) {
    const std::lock_guard lock(owner->mutex);
    const PrecisionScope precision(bits);
    try {
      ir::Query query = lower(owner->workspace, nullptr);
      if (same_shape(query, atoms)) return query;
    } catch (const Abandoned&) {
    }
    fail("depends-on-precision", place, "this query needs more digits, but with them it asks other questions",
         "a range or a condition that it uses is decided by rounding");
  };
  return compiled;
}

std::string identity_of(const std::filesystem::path& path) {
  std::error_code unresolved;
  const std::filesystem::path canonical = std::filesystem::weakly_canonical(path, unresolved);
  return unresolved ? path.string() : canonical.string();
}

class Run {
 public:
  Run(State& state, Dialect dialect) : state_(state), workspace_(state.workspace), dialect_(dialect) {}
  ~Run() { state_.main.forget_failures(); }
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  Compilation compile(Source source) {
    importing_.emplace_back(source.name, source.name);
    attempt([&] { run(state_.parse_source(std::move(source), dialect_), state_.main); });
    if (dialect_ == Dialect::File && !stopped_) {
      for (const Setting& setting : state_.settings) attempt([&] { require_parameter(setting.name); });
    }
    return {std::move(outputs_), reporter_.take(), failures_ == 0};
  }

 private:
  template <class Work>
  bool attempt(Work work) {
    try {
      work();
      return true;
    } catch (Failure& failure) {
      // What follows would most likely spend as long on reaching the same limit.
      stopped_ =
          stopped_ || failure.diagnostic.name == "limit-steps" || failure.diagnostic.name == "limit-memory";
      reporter_.add(std::move(failure.diagnostic));
    } catch (const Abandoned&) {
    }
    ++failures_;
    if (reporter_.errors() >= limits::kErrors && !std::exchange(stopped_, true)) {
      reporter_.add(note("too-many-errors", {}, fmt::format("stopping after {} errors", reporter_.errors())));
    }
    return false;
  }

  void run(const std::vector<Statement>& statements, Module& module) {
    module.running = &statements;
    std::vector<const Definition*> made;
    for (const Statement& statement : statements) {
      if (stopped_) return;
      const std::size_t before = workspace_.definitions.size();
      const bool sound = attempt([&] { run(statement, module); });
      const bool imports =
          statement.kind == Statement::Kind::ImportFile || statement.kind == Statement::Kind::ImportModule;
      if (imports && !sound) module.lacks_import = true;
      const bool defines = !imports && workspace_.definitions.size() > before;
      if (defines) module.add(statement.name.text, workspace_.definitions.back(), false);
      if (defines && sound) made.push_back(&workspace_.definitions.back());
      if (sound && (defines || imports) && &module == &state_.main)
        state_.history.push_back({&statement, defines ? made.back() : nullptr});
    }
    if (dialect_ == Dialect::Prompt && &module == &state_.main) return note_stale_users(made);
    for (const Definition* definition : made) check_names(*definition);
  }

  void run(const Statement& statement, Module& module) {
    const Scope scope = {&module, module.size()};
    const bool shows_output = &module == &state_.main;
    switch (statement.kind) {
      case Statement::Kind::Broken:
        module.doubtful_names.insert(statement.mentions.begin(), statement.mentions.end());
        if (!statement.name.text.empty()) new_definition(statement, scope);
        if (statement.fault) throw Failure(*statement.fault);
        throw Abandoned();
      case Statement::Kind::Param:
      case Statement::Kind::Let:
        return define(new_definition(statement, scope));
      case Statement::Kind::Print:
        if (shows_output) {
          Definition printed = {&statement, &statement.value, -1, scope};
          outputs_.emplace_back(Printed{statement.name.text, statement.name.place,
                                        evaluate_definition(workspace_, printed, &reporter_)});
        }
        return;
      case Statement::Kind::Query:
        if (shows_output) outputs_.emplace_back(compile_query(state_, statement, scope, reporter_));
        return;
      case Statement::Kind::ImportFile:
      case Statement::Kind::ImportModule:
        for (const auto& [name, definition] : imported(statement).definitions()) {
          if (!name.starts_with('_')) module.add(name, *definition, true);
        }
    }
  }

  Definition& new_definition(const Statement& statement, const Scope& scope) {
    const int sequence = static_cast<int>(workspace_.definitions.size());
    return workspace_.definitions.emplace_back(Definition{&statement, &statement.value, -1, scope, sequence});
  }

  void define(Definition& definition) {
    const Statement& statement = *definition.statement;
    if (statement.kind == Statement::Kind::Param) {
      parameters_.push_back(statement.name.text);
      const auto setting = std::ranges::find(state_.settings, statement.name.text, &Setting::name);
      if (setting != state_.settings.end()) {
        const Definition replacement = state_.setting_definition(setting->name, setting->text);
        definition.expression = replacement.expression;
        definition.scope = replacement.scope;
        definition.entry = setting->entry;
        definition.values.emplace(kDoubleBits, setting->value);
        return;
      }
    }
    definition.values.emplace(kDoubleBits, evaluate_definition(workspace_, definition, &reporter_));
  }

  const Module& imported(const Statement& statement) {
    const std::string& name = statement.name.text;
    const Place place = statement.name.place;
    if (statement.kind == Statement::Kind::ImportFile) {
      const std::filesystem::path path = resolve_path(workspace_.sources[place.source], name);
      return load(files_, identity_of(path), place,
                  [&] { return file_source(path, read_text_file(path, limits::kSourceBytes, place)); });
    }
    const auto found = workspace_.library.find(name);
    if (found == workspace_.library.end()) {
      std::vector<std::string> modules;
      for (const auto& [module, text] : workspace_.library) modules.push_back(module);
      fail("unknown-module", place, fmt::format("the standard library has no module `{}`", name),
           suggestion(name, modules,
                      fmt::format("it has {}; a file of your own is imported as \"{}.qmod\"", listed(modules),
                                  name)));
    }
    return load(state_.library_modules, "<stdlib>/" + name, place, [&] {
      return Source{.name = fmt::format("<stdlib>/{}.qmod", name),
                    .text = std::string(found->second),
                    .from_library = true};
    });
  }

  template <class Read>
  const Module& load(std::map<std::string, const Module*>& loaded, const std::string& identity, Place place,
                     Read read) {
    if (const auto found = loaded.find(identity); found != loaded.end()) return *found->second;
    if (faulty_imports_.contains(identity)) throw Abandoned();
    check_import_chain(identity, place);
    Source source = read();
    source.imported = true;
    const std::string name = source.name;
    const std::vector<Statement>& statements = state_.parse_source(std::move(source), Dialect::File);
    const int failures_before = failures_;
    Module& module = workspace_.modules.emplace_back();
    importing_.emplace_back(identity, name);
    run(statements, module);
    importing_.pop_back();
    if (failures_ == failures_before) return *(loaded[identity] = &module);
    faulty_imports_.insert(identity);
    throw Abandoned();
  }

  void check_import_chain(const std::string& identity, Place place) {
    if (importing_.size() == 1) importing_[0].first = identity_of(importing_[0].second);
    auto link = std::ranges::find(importing_, identity, &std::pair<std::string, std::string>::first);
    if (link != importing_.end()) {
      std::string chain;
      for (auto each = link; each != importing_.end(); ++each) chain += each->second + " -> ";
      fail("import-cycle", place,
           fmt::format("these imports go round in a circle: {}{}", chain, link->second),
           "move what they share into a file of its own");
    }
    if (importing_.size() > limits::kImportDepth)
      fail("limit-imports", place,
           fmt::format("imports nest beyond the limit of {} files", limits::kImportDepth));
  }

  // Finds a misspelt name also where evaluation has not been: in a function not called, or a branch not
  // taken.
  void check_names(const Definition& definition) {
    if (workspace_.sources[definition.statement->place.source].from_library) return;
    for (const ast::Expression* use : ast::free_names(*definition.expression, "throughput")) {
      if (!stopped_ && !resolve(workspace_, use->name, definition.scope))
        attempt([&] { refuse_unknown_name(workspace_, *use, definition.scope); });
    }
  }

  // A definition keeps the values that it was made with, which is easy to forget at a prompt.
  void note_stale_users(const std::vector<const Definition*>& made) {
    for (const Definition* definition : made) {
      const auto& [name, place] = definition->statement->name;
      const Definition* earlier = state_.main.find(name, definition->scope.visible);
      if (earlier == nullptr) continue;
      std::vector<std::string> users;
      for (const auto& [other, user] : state_.main.definitions()) {
        if (user == definition || user->failed() || user->scope.module != &state_.main) continue;
        const Scope& scope = user->scope;
        const auto means_earlier = [&](const ast::Expression* use) {
          return resolve(workspace_, use->name, scope).global == earlier;
        };
        if (std::ranges::any_of(ast::free_names(*user->expression), means_earlier))
          users.push_back(fmt::format("`{}`", other));
      }
      if (users.empty()) continue;
      reporter_.add(note(
          "keeps-earlier-value", place,
          fmt::format("{} still use{} the earlier `{}`", listed(users), users.size() == 1 ? "s" : "", name),
          "enter a definition again to give it the new one"));
    }
  }

  void require_parameter(const std::string& name) const {
    if (std::ranges::count(parameters_, name) > 0 || state_.main.lacks_import ||
        state_.main.doubtful_names.contains(name))
      return;
    const Definition* other = state_.main.find(name, state_.main.size());
    fail("unknown-parameter", {}, fmt::format("there is no `param {}` to set", name),
         other != nullptr
             ? fmt::format("`{}` can be set once it is declared with `param`", name)
             : suggestion(name, parameters_, "the file's parameters are: " + listed(parameters_)));
  }

  State& state_;
  Workspace& workspace_;
  Dialect dialect_;
  Reporter reporter_;
  decltype(Compilation::outputs) outputs_;
  int failures_ = 0;
  bool stopped_ = false;
  std::vector<std::string> parameters_;
  std::vector<std::pair<std::string, std::string>> importing_;  // the identity and the name of each open file
  std::map<std::string, const Module*> files_;  // read again in each run: they may have changed
  std::set<std::string> faulty_imports_;
};

}  // namespace

Compilation Session::State::compile(Source source, Dialect dialect) {
  const std::lock_guard lock(mutex);
  const PrecisionScope precision(kDoubleBits);
  return Run(*this, dialect).compile(std::move(source));
}

}  // namespace qmod
