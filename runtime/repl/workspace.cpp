#include "runtime/repl/workspace.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>

#include "runtime/base/support/interrupt.h"
#include "runtime/driver/answer.h"
#include "runtime/output/files.h"
#include "runtime/output/plot.h"
#include "runtime/output/writers.h"
#include "runtime/repl/help.h"

namespace qmod::repl {
namespace {

constexpr std::string_view kSpace = " \t\n";
constexpr std::string_view kSavedHeading = "# Definitions saved from the qmod REPL.";

std::string trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(kSpace), text.size()));
  return std::string(text.substr(0, text.find_last_not_of(kSpace) + 1));
}

// The first word, and the rest.
std::pair<std::string, std::string> split(const std::string& text) {
  const std::size_t space = std::min(text.find_first_of(kSpace), text.size());
  return {text.substr(0, space), trimmed(std::string_view(text).substr(space))};
}

SessionOptions reporting_to(std::optional<output::ProgressBar>& bar, SessionOptions options) {
  options.progress = [&bar](double fraction) { bar->update("", fraction); };
  return options;
}

}  // namespace

std::string expand_home(std::string_view path) {
  const char* home = std::getenv("HOME");
  return home != nullptr && path.starts_with("~/") ? home + std::string(path.substr(1)) : std::string(path);
}

std::string file_argument(std::string_view text) {
  const std::string name = trimmed(text);
  const bool quoted = name.size() > 1 && name.front() == name.back() && (name[0] == '"' || name[0] == '\'');
  return expand_home(quoted ? name.substr(1, name.size() - 2) : name);
}

Workspace::Workspace(SessionOptions options) : session_(reporting_to(bar_, std::move(options))) {}

void Workspace::execute(const std::string& input) {
  bar_.emplace(output::is_terminal(STDERR_FILENO));
  const std::string text = trimmed(input);
  const auto [word, rest] = split(text);
  try {
    try {
      if (word.starts_with(':')) {
        run_command(word, rest);
      } else if ((text == "help" || text == "quit" || text == "exit") && !session_.look_up(text)) {
        run_command(":" + text, "");
      } else {
        show(session_.compile_input(input));
      }
    } catch (...) {
      bar_->write(session_.render(driver::current_failure(), output::wants_colour(STDERR_FILENO)));
      had_error_ = true;
    }
  } catch (const Interrupted&) {
    bar_->write("\nInterrupted. Your definitions are kept.\n");
  }
}

void Workspace::run_command(const std::string& command, const std::string& argument) {
  const auto file = [&] {
    if (argument.empty())
      fail("missing-file-name", {}, command + " needs the name of a file",
           "write " + command + " model.qmod");
    return file_argument(argument);
  };
  if (command == ":quit" || command == ":q" || command == ":exit") {
    has_quit_ = true;
  } else if (command == ":list" && argument.empty()) {
    output::write_standard_output(list_definitions(session_));
  } else if (command == ":help" || command == ":h" || command == ":list") {
    output::write_standard_output(help(session_, argument));
  } else if (command == ":load") {
    show(session_.compile_file(file()));
  } else if (command == ":save" || command == ":save!") {
    save(file(), command == ":save!");
  } else if (command == ":plot") {
    plot(argument);
  } else {
    fail("unknown-command", {}, fmt::format("there is no command `{}`", command),
         "the commands are :help, :list, :load, :save, :plot and :quit");
  }
}

void Workspace::show(const Compilation& compilation) {
  driver::Outcome outcome =
      driver::answer(session_, compilation, {.colour = output::wants_colour(STDERR_FILENO)},
                     [&](const std::string& label, double fraction) { bar_->update(label, fraction); });
  bar_->write("");
  for (const driver::Message& message : outcome.messages) bar_->write(message.rendered);
  had_error_ = had_error_ || outcome.failed;

  output::Report report{std::move(outcome.results)};
  output::write_standard_output(output::to_table(report, output::wants_colour(STDOUT_FILENO)));
  for (output::Result& result : report.results) {
    auto* table = std::get_if<output::Table>(&result);
    if (table == nullptr) continue;
    std::erase_if(tables_, [&](const output::Table& old) { return old.name == table->name; });
    tables_.push_back(std::move(*table));
  }
}

// A file written by hand has queries and comments that the saved one would lack.
void Workspace::save(const std::string& path, bool overwrite) const {
  std::string heading;
  std::error_code ignored;
  if (!overwrite && std::filesystem::is_regular_file(path, ignored) &&
      std::getline(std::ifstream(path), heading) && heading != kSavedHeading) {
    fail("file-exists", {}, fmt::format("{} exists, and :save did not write it", path),
         "choose another name, or replace it with :save! " + path);
  }
  output::write_file(path, fmt::format("{}\n\n{}", kSavedHeading, session_.replay_source()));
  output::write_standard_output("Saved " + path + "\n");
}

void Workspace::plot(const std::string& argument) const {
  auto [name, file] = split(argument);
  if (name.find_first_of("./\"") != std::string::npos) {
    file = argument;
    name.clear();
  }
  if (name.empty() && !tables_.empty()) name = tables_.back().name;
  const auto table = std::ranges::find(tables_, name, &output::Table::name);
  if (table == tables_.end()) {
    fail("no-result-to-plot", {},
         name.empty() ? "no query has been answered yet" : "no query `" + name + "` has been answered",
         "run a query with several times first, as in :help");
  }
  const output::Report report{{*table}};
  if (file.empty()) {
    const auto [columns, lines] = output::terminal_size(STDOUT_FILENO);
    return output::write_standard_output(output::plot_to_text(report, std::clamp(columns - 1, 40, 120),
                                                              std::clamp(lines - 2, 16, 28),
                                                              output::wants_colour(STDOUT_FILENO)));
  }
  file = file_argument(file);
  if (!output::is_picture_name(file))
    fail("not-a-picture-name", {},
         fmt::format("the name of a picture ends in .svg, .png or .pdf, unlike {}", file));
  output::plot_to_file(report, file);
  output::write_standard_output("Saved " + file + "\n");
}

}  // namespace qmod::repl
