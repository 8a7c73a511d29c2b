// Holds the error figures of seeded random models against references.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "tests/audit/family.h"
#include "tests/audit/verdict.h"

namespace qmod::audit {

struct Run {
  std::uint64_t seed = 1;
  // The CPU seconds that one query may take. Most take milliseconds, but qmod may spend a minute on an
  // oscillation.
  int patience = 120;
  bool lists_values = false;  // whether to print each value, its reference and its verdict
  std::string route;          // if not empty, it replaces that of each question
};

struct Fault {
  Verdict verdict = Verdict::Refused;
  std::string text;  // a .qmod file that reproduces it, with the finding and the reference in comments
};

struct Findings {
  int models = 0;
  int values = 0;
  std::map<Verdict, int> counts;
  std::map<std::string, int> reasons;  // the names of the errors with which questions were declined
  int warned = 0;
  std::vector<double> errors_over_figures;  // of the values whose reference shows an error
  double cpu_seconds = 0;
  std::vector<Fault> faults;  // for each model, the first of each verdict

  int count(Verdict verdict) const { return counts.contains(verdict) ? counts.at(verdict) : 0; }
  double worst_error_over_figure() const;
  // The median of figure / error, or NaN if no error was seen.
  double median_looseness() const;
  void add(const Findings& other);
};

// A model depends on the seed, the family's name and its own number, and on nothing else.
Case draw_case(const Family& family, const Run& run, int model);

// Models are audited one at a time, since the deadline and the choice of products hold for the whole process.
Findings audit_model(const Family& family, const Run& run, int model);
// Audits models 1, 2, ... until they have given at least this many values.
Findings audit(const Family& family, const Run& run, int values);

// The family's part of `values` in all, by its weight among these families. It is at least 1.
int share_of(int values, const Family& family, const std::vector<Family>& families);

}  // namespace qmod::audit
