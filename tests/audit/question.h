// One query on one model, held in parts so that each cell of its table can also be asked alone.
#pragma once

#include <string>
#include <vector>

#include "runtime/route/route.h"

namespace qmod::audit {

struct Question {
  std::string definitions;            // they define the model M
  std::string start;                  // "level 0, phase 1", or empty
  std::vector<std::string> times;     // one for each row: numbers, or a single "~ law"
  std::vector<std::string> measures;  // one for each column
  std::string clauses;                // "using ..." and "tolerance ..."

  std::string source() const;
  Question cell(std::size_t row, std::size_t column) const;
};

struct Reply {
  QueryResult result;  // with the compiler's warnings too
  double tolerance = 0;
};

// Both throw Failure if qmod refuses the question.
ir::Query compile(const Question& question, int bits);
Reply ask(const Question& question);

}  // namespace qmod::audit
