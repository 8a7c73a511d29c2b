#pragma once

#include <string>
#include <string_view>

#include "runtime/base/ir/model.h"

namespace qmod {

// The model as a definition that reads back as the same model, with every default written out.
std::string model_source(const ir::Model& model, std::string_view name);

}  // namespace qmod
