// One query on one model, held in parts so that each cell of its table can also be asked alone.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "runtime/route/route.h"

namespace qmod::audit {

// The arguments of `invert` after the times.
struct InvertOptions {
  double tolerance = ir::kDefaultTolerance;
  double shift = 0;
};

inline constexpr const char* kSimulation = "simulation(runs = 10000)";

struct Question {
  std::string definitions;            // they define the model M
  std::string start;                  // "level 0, phase 1", or empty
  std::vector<std::string> times;     // one for each row: numbers, or a single "~ law"
  std::vector<std::string> measures;  // one for each column
  std::string clauses;                // "using ..." and "tolerance ..."
  // If set, there is no model: the measures are formulas in s for `invert`, and the times are plain decimals.
  std::optional<InvertOptions> invert;
  // What `using` names, unless the clauses have one. A family holds its questions to the route that it tests.
  std::string route = "laplace";

  std::string source() const;
  bool is_simulated() const { return source().find("using simulation") != std::string::npos; }
  Question cell(std::size_t row, std::size_t column) const;
};

struct Reply {
  QueryResult result;  // with the compiler's warnings too
  double tolerance = 0;
};

// These throw Failure if qmod refuses the question.
ir::Query compile(const Question& question, int bits);
// The time of each row, or its mean if it is random.
ir::Vector times_of(const Question& question, int bits);
Reply ask(const Question& question);

}  // namespace qmod::audit
