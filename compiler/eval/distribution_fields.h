// Reading the distributions that erlang, cme, ph and me return.
#pragma once

#include <optional>
#include <string_view>
#include <utility>

#include "compiler/eval/builtin.h"

namespace qmod {

// k! alpha (-matrix)^-k 1, for k = 1 and 2. Nothing if the matrix is singular.
std::optional<std::pair<Number, Number>> first_two_moments(const ir::Vector& alpha,
                                                           const Matrix<Number>& matrix);

// The same law with its alpha and matrix, which Erlang and CME laws do not carry.
ir::Distribution with_representation(const ir::Distribution& law, const Extensions& extensions);

std::optional<Value> distribution_field(const ir::Distribution& law, std::string_view name,
                                        const Extensions& extensions);

}  // namespace qmod
