// The builtins that need nothing of the runtime, a file for each family.
#pragma once

#include <vector>

#include "compiler/eval/builtin.h"

namespace qmod {

std::vector<Builtin> elementary_builtins();
std::vector<Builtin> reduction_builtins();
std::vector<Builtin> matrix_builtins();
std::vector<Builtin> chain_builtins();
std::vector<Builtin> distribution_builtins();
std::vector<Builtin> measure_builtins();
std::vector<Builtin> library_builtins();

inline std::vector<Builtin> core_builtins() {
  std::vector<Builtin> all;
  for (const auto family : {elementary_builtins, reduction_builtins, matrix_builtins, chain_builtins,
                            distribution_builtins, measure_builtins, library_builtins}) {
    for (Builtin& builtin : family()) all.push_back(std::move(builtin));
  }
  return all;
}

}  // namespace qmod
