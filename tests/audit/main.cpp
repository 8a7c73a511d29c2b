// The audit's command line: a table of findings by family, and then the files that reproduce the failures.
#include <algorithm>
#include <charconv>
#include <cstdio>
#include <stdexcept>

#include "tests/audit/audit.h"
#include "tests/audit/table.h"

namespace qmod::audit {
namespace {

constexpr const char* kUsage = R"(usage: qmod-audit [OPTIONS]
  --seed N       the seed of all models (default 1)
  --values N     how many values to check in all, at least (default 10000)
  --family NAME  only this family, or with NAME* those that begin so; it may be repeated
  --model N      only this model of each family, which is printed with all its values
  --using ROUTE  auto, laplace, uniformization or simulation, in place of each family's own route
  --failures N   print only the N shortest failures of each family and verdict
  --patience N   the CPU seconds that a query may take (default 120)
  --help         this text
The exit status is 1 if a figure is too small, useless or unwarned, or a question is refused.
)";

struct Options {
  Run run;
  int values = 10000;
  std::vector<std::string> families;
  int model = 0;  // 0 for all
  int failures = std::numeric_limits<int>::max();
};

template <class Integer>
Integer whole_number(const std::string& text, Integer least) {
  Integer value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || value < least)
    throw std::invalid_argument(fmt::format("`{}` is not a whole number of {} or more", text, least));
  return value;
}

Options parse(const std::vector<std::string>& words) {
  Options options;
  for (std::size_t i = 0; i < words.size(); i += 2) {
    const std::string& name = words[i];
    const std::string value = i + 1 < words.size() ? words[i + 1] : "";
    if (name == "--seed") {
      options.run.seed = whole_number<std::uint64_t>(value, 0);
    } else if (name == "--values") {
      options.values = whole_number(value, 1);
    } else if (name == "--family") {
      options.families.push_back(value);
    } else if (name == "--model") {
      options.model = whole_number(value, 1);
      options.run.lists_values = true;
    } else if (name == "--using") {
      if (value != "auto" && value != "laplace" && value != "uniformization" && value != "simulation")
        throw std::invalid_argument(fmt::format("there is no route `{}`", value));
      options.run.route = value;
    } else if (name == "--failures") {
      options.failures = whole_number(value, 0);
    } else if (name == "--patience") {
      options.run.patience = whole_number(value, 1);
    } else {
      throw std::invalid_argument(fmt::format("there is no option `{}`", name));
    }
  }
  return options;
}

bool matches(const std::string& pattern, const std::string& name) {
  return pattern.ends_with('*') ? name.starts_with(pattern.substr(0, pattern.size() - 1)) : name == pattern;
}

std::vector<Family> chosen_families(const std::vector<std::string>& patterns) {
  if (patterns.empty()) return all_families();
  std::vector<Family> chosen;
  for (const std::string& pattern : patterns) {
    const std::size_t before = chosen.size();
    for (const Family& family : all_families()) {
      if (matches(pattern, family.name)) chosen.push_back(family);
    }
    if (chosen.size() == before) throw std::invalid_argument(fmt::format("there is no family `{}`", pattern));
  }
  return chosen;
}

std::string shortest_failures(std::vector<Fault> faults, int most_of_a_verdict) {
  std::ranges::stable_sort(faults, {}, [](const Fault& fault) { return fault.text.size(); });
  std::map<Verdict, int> seen;
  std::string text;
  for (const Fault& fault : faults) {
    if (seen[fault.verdict]++ < most_of_a_verdict) text += "\n" + fault.text;
  }
  return text;
}

int run(const Options& options) {
  const std::vector<Family> families = chosen_families(options.families);
  if (options.model > 0) {
    for (const Family& family : families)
      fmt::print("{}\n", draw_case(family, options.run, options.model).question.source());
  }
  print_table_head();
  Findings all;
  std::string failures;
  for (const Family& family : families) {
    const Findings findings = options.model > 0
                                  ? audit_model(family, options.run, options.model)
                                  : audit(family, options.run, share_of(options.values, family, families));
    print_row(family.name, family.reference, findings);
    failures += shortest_failures(findings.faults, options.failures);
    all.add(findings);
  }
  print_row("all", fmt::format("{} models", all.models), all);
  print_legend();
  for (const auto& [reason, count] : all.reasons) fmt::print("{} declined by [{}]\n", count, reason);
  fmt::print("{}", failures);
  return all.faults.empty() ? 0 : 1;
}

}  // namespace
}  // namespace qmod::audit

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (std::ranges::count(words, "--help") > 0) {
    std::fputs(qmod::audit::kUsage, stdout);
    return 0;
  }
  return qmod::audit::run(qmod::audit::parse(words));
} catch (const std::invalid_argument& error) {
  std::fprintf(stderr, "%s\n%s", error.what(), qmod::audit::kUsage);
  return 2;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
