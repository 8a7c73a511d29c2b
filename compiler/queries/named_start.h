// Reads `from x = 3, y = 1` for a model that is written as events.
#pragma once

#include <memory>
#include <vector>

#include "compiler/syntax/ast.h"
#include "runtime/base/ir/query.h"

namespace qmod {

class NamedStart {
 public:
  // Each variable begins at its lowest value.
  explicit NamedStart(const ir::Model& model);

  // Fails if a query's `for` variable of this name would clash with one of the model's.
  void check_is_free(const ast::Name& name) const;
  void set(const ast::Name& name, const Value& value, Place place);
  void set_height(std::shared_ptr<const ir::Distribution> height) { start_.height = std::move(height); }
  ir::Start finish() { return std::move(start_); }

 private:
  const ir::Model& model_;
  const ir::Chain& chain_;
  ir::Start start_;
  std::vector<bool> is_given_;
};

}  // namespace qmod
