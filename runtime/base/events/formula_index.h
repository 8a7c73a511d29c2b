// Tells which formulas are alike. Each row of a curve has its own copies, and one evaluation serves them all.
#pragma once

#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "runtime/base/ir/model.h"

namespace qmod::events {

class FormulaIndex {
 public:
  // Two formulas get one number only if they are built alike.
  int number_of(const ir::Formula& formula);

 private:
  int number_of(const ir::Rates& table);

  using Shape = std::tuple<ir::Term::Kind, std::vector<int>, std::string, int>;
  std::map<ir::Formula, int> seen_;
  std::map<Shape, int> shapes_;
  std::map<ir::Rates, int> seen_tables_;
  std::map<std::pair<int, ir::Vector>, int> tables_;
};

}  // namespace qmod::events
