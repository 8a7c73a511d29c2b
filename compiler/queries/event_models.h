// Gets models that are written as events ready for the rows of one query.
#pragma once

#include <map>
#include <memory>

#include "compiler/measures/situation.h"
#include "compiler/models/event_fluid.h"

namespace qmod {

class EventModels {
 public:
  struct Prepared {
    std::shared_ptr<const ir::Model> model;
    std::shared_ptr<const ir::Start> start;
    std::shared_ptr<const Vocabulary> vocabulary;  // it refers to the source, which this object keeps
  };

  // A chain is searched for faults near the start. A fluid becomes regimes.
  Prepared prepare(Evaluator& evaluator, const std::shared_ptr<const ir::Model>& source, ir::Start start);

 private:
  Prepared prepare_chain(Evaluator& evaluator, const std::shared_ptr<const ir::Model>& source,
                         ir::Start start);
  Prepared prepare_fluid(Evaluator& evaluator, const std::shared_ptr<const ir::Model>& source,
                         ir::Start start);

  using Source = std::shared_ptr<const ir::Model>;
  std::map<Source, std::shared_ptr<const Vocabulary>> chains_;
  std::map<std::pair<Source, ir::Vector>, std::shared_ptr<const EventFluid>> fluids_;  // by the start's phase
  double searched_ = 0;
};

}  // namespace qmod
