#include <qmod/qmod.h>

#include <cmath>

#include "runtime/driver/answer.h"
#include "runtime/output/writers.h"

namespace qmod {
namespace {

SessionOptions options_with(const Settings& settings) {
  SessionOptions options = driver::session_options();
  for (const auto& [name, text] : settings) {
    Session reader(driver::session_options());
    try {
      const std::vector<Setting> points = reader.read_setting(name, text);
      if (points.size() > 1) {
        fail("list-setting", {},
             "the setting of `" + name + "` is a list, and a program has one value for it",
             "compile a program for each value, or write a vector as a column: [1; 2; 3]");
      }
      options.settings.push_back(points.front());
    } catch (...) {
      throw Error(reader.render(driver::current_failure()));
    }
  }
  return options;
}

// Throws them if one is an error.
std::string messages_of(const driver::Outcome& outcome) {
  std::string text;
  for (const driver::Message& message : outcome.messages) text += message.rendered;
  if (outcome.failed) throw Error(text);
  return text;
}

// The figure also covers the rounding to a double.
Answer to_answer(const Estimate& estimate) {
  const double value = estimate.value.to_double();
  if (!isfinite(estimate.value)) return {value, estimate.error.to_double()};
  const Number error = estimate.error + abs(estimate.value - value);
  const double rounded = error.to_double();
  return {value, rounded < error ? std::nextafter(rounded, kInfinity) : rounded};
}

Table to_table(const output::Table& source) {
  Table table{source.name, {}};
  for (const output::Table::Row& cells : source.rows) {
    Row& row = table.rows.emplace_back();
    for (std::size_t k = 0; k < source.keys.size(); ++k) row.at[source.keys[k]] = cells.at[k].to_double();
    for (std::size_t c = 0; c < source.columns.size(); ++c)
      row.measures[source.columns[c]] = to_answer(cells.cells[c].estimate);
  }
  return table;
}

}  // namespace

struct Program::State {
  State(const Settings& settings, const std::function<Compilation(Session&)>& compile)
      : session(options_with(settings)) {
    try {
      compilation = compile(session);
    } catch (...) {
      compilation.diagnostics.push_back(driver::current_failure());
    }
    messages_of(driver::answer(session, compilation, {.solve = false}));
  }

  Session session;
  Compilation compilation;
};

Program::Program(std::shared_ptr<const State> state) : state_(std::move(state)) {}

Program Program::compile(const std::string& text, const Settings& settings) {
  return Program(
      std::make_shared<State>(settings, [&](Session& session) { return session.compile_text(text); }));
}

Program Program::load(const std::string& path, const Settings& settings) {
  return Program(
      std::make_shared<State>(settings, [&](Session& session) { return session.compile_file(path); }));
}

Results Program::run() const {
  driver::Outcome outcome = driver::answer(state_->session, state_->compilation, {.for_people = false});
  Results results;
  results.warnings = messages_of(outcome);
  for (const output::Result& result : outcome.results) {
    if (const auto* table = std::get_if<output::Table>(&result)) results.tables.push_back(to_table(*table));
  }
  results.json = output::to_json(output::Report{std::move(outcome.results)});
  return results;
}

const Table& Results::table(const std::string& name) const {
  for (const Table& candidate : tables) {
    if (candidate.name == name) return candidate;
  }
  throw std::out_of_range("qmod: there is no query named " + name);
}

}  // namespace qmod
