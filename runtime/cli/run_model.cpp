#include <unistd.h>

#include <optional>

#include "compiler/source/decode.h"
#include "compiler/source/limits.h"
#include "runtime/cli/commands.h"
#include "runtime/output/files.h"
#include "runtime/output/gnuplot.h"
#include "runtime/output/plot.h"

namespace qmod::cli {
namespace {

std::string path_of(const Options& options) { return options.file == "-" ? "/dev/stdin" : options.file; }

driver::Job make_job(const Options& options, bool colour) {
  return {.file = options.file == "-" ? "<stdin>" : options.file,
          .text = read_text_file(path_of(options), limits::kSourceBytes),
          .settings = options.settings,
          .request = {.queries = options.queries,
                      .solve = options.command == Options::Command::Run,
                      .for_people = options.format == output::Format::Table,
                      .colour = colour},
          .threads = options.threads};
}

// Prints the diagnostics, and the text unless one of them is an error.
ExitStatus emit(const Session& session, const std::vector<Diagnostic>& diagnostics, const std::string& text,
                bool colour) {
  ExitStatus status = kDone;
  for (const Diagnostic& diagnostic : diagnostics) {
    std::fputs(session.render(diagnostic, colour).c_str(), stderr);
    if (diagnostic.severity == Severity::Error) status = kFailed;
  }
  if (status == kDone) output::write_standard_output(text);
  return status;
}

ExitStatus emit_tree(const Options& options, bool colour) {
  Session session;
  std::vector<Diagnostic> diagnostics;
  const std::string tree = session.syntax_tree(path_of(options), diagnostics);
  return emit(session, diagnostics, tree, colour);
}

ExitStatus emit_ir(const driver::Sweep& sweep, bool colour) {
  for (int point = 0; point < sweep.size(); ++point) {
    SessionOptions options = driver::session_options();
    options.settings = sweep.settings(point);
    Session session(std::move(options));
    const Compilation compilation = session.compile_text(sweep.job().text, sweep.job().file);
    if (emit(session, compilation.diagnostics, session.ir_text(compilation), colour) != kDone) return kFailed;
  }
  return kDone;
}

}  // namespace

ExitStatus run_model(const Options& options, const Host& host) {
  const bool colour = host.decorate && output::wants_colour(STDERR_FILENO);
  if (options.emit == "ast") return emit_tree(options, colour);
  if (!options.plot.empty()) {
    output::check_gnuplot();
    output::check_writable(options.plot);
  }

  driver::Job job = make_job(options, colour);
  std::optional<driver::Sweep> sweep;
  Session reader(driver::session_options());
  try {
    sweep.emplace(std::move(job), reader);
  } catch (const Failure& failure) {
    emit(reader, {failure.diagnostic}, "", colour);
    return kWrongUsage;
  }
  if (options.emit == "ir") return emit_ir(*sweep, colour);

  output::ProgressBar bar(host.decorate && output::is_terminal(STDERR_FILENO));
  driver::Collector collector(*sweep, bar);
  host.scheduler(*sweep, collector);
  const output::Report report = collector.finish();
  if (collector.usage_was_wrong()) return kWrongUsage;
  if (std::ssize(report.failures) == sweep->size()) return kFailed;

  if (options.command == Options::Command::Run) {
    if (report.results.empty()) {
      emit(reader, {note("nothing-to-show", {}, sweep->job().file + " has no `query` and no `print`")}, "",
           colour);
    }
    const bool styled = host.decorate && options.output.empty() && output::wants_colour(STDOUT_FILENO);
    deliver(options, output::to_text(report, options.format, styled));
    if (!options.plot.empty()) output::plot_to_file(report, options.plot);
  }
  return report.failures.empty() ? kDone : kFailed;
}

}  // namespace qmod::cli
