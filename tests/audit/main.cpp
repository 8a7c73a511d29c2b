// usage: qmod-audit [MODELS [FAMILY [FIRST-SEED]]]    audits MODELS models of each family, or of one
//        qmod-audit show FAMILY SEED                  prints a model
#include <algorithm>
#include <cstdlib>

#include "tests/audit/audit.h"

namespace {

using namespace qmod::audit;

std::string percentile(const std::vector<double>& sorted, double share) {
  return sorted.empty()
             ? "-"
             : fmt::format("{:.2g}", sorted[static_cast<std::size_t>(share * (sorted.size() - 1))]);
}

int run(const std::vector<std::string>& words) {
  const int models = words.empty() ? 200 : std::atoi(words[0].c_str());
  const int first_seed = words.size() > 2 ? std::atoi(words[2].c_str()) : 1;
  std::vector<Family> families = all_families();
  if (words.size() > 1)
    std::erase_if(families, [&](const Family& family) { return family.name != words[1]; });
  const bool shows = !words.empty() && words[0] == "show";
  if (families.empty() || (models < 1 && !shows)) {
    fmt::print(stderr, "usage: qmod-audit [MODELS [FAMILY [FIRST-SEED]]], or qmod-audit show FAMILY SEED\n");
    return 2;
  }
  if (shows) {
    Draw draw(first_seed);
    fmt::print("{}", families.front().make(draw).source);
    return 0;
  }
  constexpr const char* kLine = "{:<14} {:<21} {:>7} {:>9} {:>9} {:>7} {:>9} {:>9}\n";
  fmt::print(kLine, "family", "reference", "values", "too small", "undecided", "warned", "tightest",
             "median");
  std::size_t faults = 0;
  for (const Family& family : families) {
    Findings findings = audit(family, first_seed, models);
    std::sort(findings.looseness.begin(), findings.looseness.end());
    fmt::print(kLine, family.name, family.reference, findings.values, findings.faults.size(),
               findings.undecided, findings.missed_tolerance, percentile(findings.looseness, 0),
               percentile(findings.looseness, 0.5));
    for (const std::string& fault : findings.faults) fmt::print("  {}\n", fault);
    std::fflush(stdout);
    faults += findings.faults.size();
  }
  fmt::print("{} models, {} figures too small. Tightest and median are of figure / error.\n",
             models * families.size(), faults);
  return faults == 0 ? 0 : 1;
}

}  // namespace

int main(int argc, char** argv) try {
  return run({argv + 1, argv + argc});
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
