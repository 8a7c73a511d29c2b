// Models made from models: each kind of question is the plain solve on an edited model.
#pragma once

#include "runtime/base/ir/query.h"

namespace qmod::laplace {

int phases_at(const ir::Model& model, int boundary);
int most_phases(const ir::Model& model);
int boundary_count(const ir::Model& model);
bool is_fluid(const ir::Model& model);
bool is_infinite(const ir::Model& model);

// Makes `level` a boundary that changes nothing, unless it is one. Returns its index.
int split_at(ir::Model& model, const Number& level);

// Cuts off what lies beyond these boundaries. Phases that went that way stay instead.
void keep_between(ir::Model& model, int lowest, int highest);

// Ends an infinite model at `top`, where phases wait or reflect as at an undeclared top.
void close_at(ir::Model& model, const Number& top);

// Nothing moves any more: for the law at time 0.
void freeze(ir::Model& model);

// Runs an independent chain beside the phases. Phase i in stage j becomes phase i stages + j.
void add_stages(ir::Model& model, const Matrix<Number>& stages);

// Appends a fluid's phases that climb at unit speed through every boundary for a random height, and
// then turn into the given phases.
void add_climbers(ir::Model& model, const ir::Distribution& height, const ir::Vector& phases);

// -matrix 1: the rates at which a matrix-exponential time ends.
ir::Vector exit_rates(const Matrix<Number>& matrix);

}  // namespace qmod::laplace
