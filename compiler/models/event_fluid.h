// Turns a fluid that is written as events into regimes and boundaries.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "compiler/measures/situation.h"
#include "runtime/base/ir/model.h"

namespace qmod {

class Evaluator;

struct EventFluid {
  std::shared_ptr<const ir::Model> model;
  int start_phase = 0;
  Vocabulary vocabulary;  // it refers to the source
  // By boundary: a drift there that has no effect, which matters only to a start at exactly that level.
  std::map<Number, Diagnostic> warnings_for_starts;
};

// The phases are the values of the `state` variables that events lead to from `start`, at whatever level,
// in dictionary order. The boundaries are the levels with which a rate, the drift or the variance compares.
EventFluid lower_event_fluid(Evaluator& evaluator, const ir::Model& source, const ir::Vector& start);

}  // namespace qmod
