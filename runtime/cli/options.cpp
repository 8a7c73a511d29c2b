#include "runtime/cli/options.h"

#include <fmt/format.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <charconv>
#include <filesystem>

#include "runtime/output/plot.h"

namespace qmod::cli {
namespace {

constexpr int kMostThreads = 4096;

const char* const kExamples = R"(Examples:
  qmod run model.qmod
  qmod run model.qmod --set load=0.5:0.1:0.9 --output sweep.csv --plot sweep.svg
  qmod                 the REPL; type :help there

`qmod COMMAND --help` lists a command's options.
Exit status: 0 done, 1 the model is wrong or a solver failed, 2 wrong usage.)";

// The options that can be interpreted only after all have been read.
struct Words {
  std::vector<std::string> settings;
  std::string format;
};

[[noreturn]] void refuse(const std::string& message) { throw CLI::ValidationError(message); }

CLI::Validator one_of(const std::vector<std::string>& choices) {
  const auto check = [choices](const std::string& word) {
    if (std::ranges::count(choices, word) > 0) return std::string();
    return fmt::format("`{}` is not one of {}", word, fmt::join(choices, ", "));
  };
  return {check, ""};
}

CLI::Validator whole_number_up_to(int most) {
  const auto check = [most](std::string& word) {
    int number = 0;
    const auto [stop, error] = std::from_chars(word.data(), word.data() + word.size(), number);
    if (error != std::errc() || stop != word.data() + word.size() || number < 1 || number > most)
      return fmt::format("`{}` is not a whole number from 1 to {}", word, most);
    word = std::to_string(number);  // CLI11 would read 011 as octal
    return std::string();
  };
  return {check, ""};
}

void add_model_options(CLI::App& command, Options& options, Words& words) {
  command.add_option("FILE", options.file, "The model file, or - for standard input")
      ->required()
      ->type_name("");
  command
      .add_option("--set", words.settings, "Replace a `param`; a list or range sweeps it. May be repeated")
      ->type_name("NAME=VALUE")
      ->expected(1)
      ->allow_extra_args(false)
      ->take_all();
}

void add_output_options(CLI::App& command, Options& options, Words& words) {
  command.add_option("--format", words.format, "Default: table, or what the ending of --output says")
      ->type_name("table|csv|json")
      ->check(one_of({"table", "csv", "json"}));
  command.add_option("--output", options.output, "Write the results to this file")->type_name("PATH");
}

void add_thread_option(CLI::App& command, Options& options) {
  command
      .add_option("--threads", options.threads, "Default: one for each core. The results do not depend on it")
      ->type_name("N")
      ->transform(whole_number_up_to(kMostThreads));
}

void add_commands(CLI::App& app, Options& options, Words& words) {
  const auto add = [&](const char* name, Options::Command which, const char* description) -> CLI::App& {
    return *app.add_subcommand(name, description)->callback([&options, which] { options.command = which; });
  };
  CLI::App& run = add("run", Options::Command::Run, "Evaluate a model file and print its results");
  add_model_options(run, options, words);
  run.add_option("--query", options.queries, "Answer only this query. May be repeated")
      ->type_name("NAME")
      ->expected(1)
      ->allow_extra_args(false)
      ->take_all();
  add_output_options(run, options, words);
  run.add_option("--plot", options.plot, "Also draw the results, into a .svg, .png or .pdf file")
      ->type_name("PATH");
  add_thread_option(run, options);

  CLI::App& check =
      add("check", Options::Command::Check, "Compile and validate a model file, without solving");
  add_model_options(check, options, words);
  check
      .add_option("--emit", options.emit,
                  "Print the syntax tree, or the models and queries as the solvers get them")
      ->type_name("ast|ir")
      ->check(one_of({"ast", "ir"}));

  add_thread_option(add("repl", Options::Command::Repl, "Work at a prompt (the default)"), options);

  CLI::App& kernel =
      add("cme", Options::Command::Cme, "Print the SCV, nodes and weights of a CME inversion kernel");
  kernel.add_option("ORDER", options.order, fmt::format("An odd number up to {}", cme::kMaxOrder))
      ->required()
      ->type_name("")
      ->transform(whole_number_up_to(cme::kMaxOrder));
  kernel
      .add_option("--construction", options.construction_name,
                  "eigenvalue (the default, and the best), three-parameter, six-parameter or extrapolated")
      ->type_name("NAME")
      ->check(one_of({"eigenvalue", "three-parameter", "six-parameter", "extrapolated"}));
  add_output_options(kernel, options, words);
}

void read_settings(Options& options, const Words& words) {
  for (const std::string& word : words.settings) {
    const std::size_t mark = std::min(word.find('='), word.size());
    const std::string name = CLI::detail::trim_copy(word.substr(0, mark));
    if (name.empty() || mark + 1 >= word.size())
      refuse(fmt::format("--set takes NAME=VALUE, not `{}`", word));
    if (std::ranges::count(options.settings, name, &std::pair<std::string, std::string>::first) > 0)
      refuse(fmt::format("--set gives `{0}` twice; to sweep it, write --set '{0}=[1, 2]'", name));
    options.settings.emplace_back(name, word.substr(mark + 1));
  }
}

bool same_file(const std::string& a, const std::string& b) {
  std::error_code ignored;
  return !a.empty() && (a == b || std::filesystem::equivalent(a, b, ignored)) &&
         !std::filesystem::is_other(a, ignored);
}

void read_outputs(Options& options, const Words& words) {
  if (options.output == "-") options.output.clear();
  const std::string format =
      words.format.empty() ? std::filesystem::path(options.output).extension().string() : "." + words.format;
  if (format == ".csv") options.format = output::Format::Csv;
  if (format == ".json") options.format = output::Format::Json;
  if (!options.plot.empty() && !output::is_picture_name(options.plot))
    refuse(fmt::format("--plot takes a name that ends in .svg, .png or .pdf, not `{}`", options.plot));
  if (same_file(options.output, options.file)) refuse("--output would overwrite the model file");
  if (same_file(options.output, options.plot)) refuse("--output and --plot name the same file");
}

void read_kernel(Options& options) {
  const std::string& name = options.construction_name;
  if (name == "three-parameter") options.construction = cme::Construction::ThreeParameter;
  if (name == "six-parameter") options.construction = cme::Construction::SixParameter;
  if (name == "extrapolated") options.construction = cme::Construction::Extrapolated;
  if (options.order % 2 == 0)
    refuse(
        fmt::format("the order of a CME kernel is odd: try {} or {}", options.order - 1, options.order + 1));
  const auto [least, most] = cme::orders_of(options.construction);
  if (options.order < least || options.order > most)
    refuse(fmt::format("the {} construction serves the orders {} to {}, not {}", name, least, most,
                       options.order));
}

}  // namespace

std::variant<Options, ExitStatus> parse_options(int argc, const char* const* argv) {
  Options options;
  Words words;
  CLI::App app("qmod answers how full a queue or buffer is at time t, and when it first overflows.", "qmod");
  app.set_version_flag("--version", "qmod " QMOD_VERSION, "Print the version and exit");
  app.require_subcommand(0, 1);
  app.get_formatter()->label("SUBCOMMAND", "COMMAND");
  app.get_formatter()->label("REQUIRED", "");
  app.group("Commands");
  add_commands(app, options, words);
  app.footer(kExamples);
  try {
    if (argc > 1 && argv[1][0] != '-' &&
        app.get_subcommands([&](const CLI::App* c) { return c->check_name(argv[1]); }).empty()) {
      refuse(std::string_view(argv[1]).ends_with(".qmod")
                 ? fmt::format("a command comes first, as in `qmod run {}`", argv[1])
                 : fmt::format("there is no command `{}`; there are run, check, repl and cme", argv[1]));
    }
    app.parse(argc, argv);
    read_settings(options, words);
    read_outputs(options, words);
    if (options.command == Options::Command::Cme) read_kernel(options);
    return options;
  } catch (const CLI::Success& request) {
    app.exit(request);
    return kDone;
  } catch (const CLI::ParseError& mistake) {
    const std::vector<CLI::App*> given = app.get_subcommands();
    fmt::print(stderr, "qmod: error: {}\n  hint: see `qmod {}--help`\n", mistake.what(),
               given.empty() ? "" : given[0]->get_name() + " ");
    return kWrongUsage;
  }
}

}  // namespace qmod::cli
