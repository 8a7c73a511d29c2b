// Reading the distributions that erlang, cme, ph and me return.
#pragma once

#include <optional>
#include <string_view>

#include "compiler/eval/builtin.h"

namespace qmod {

// The same law with its alpha and matrix, which Erlang and CME laws do not carry.
ir::Distribution with_representation(const ir::Distribution& law, const Extensions& extensions);

std::optional<Value> distribution_field(const ir::Distribution& law, std::string_view name,
                                        const Extensions& extensions);

}  // namespace qmod
