// The built-in functions that need the runtime.
#pragma once

#include "compiler/eval/builtin.h"

namespace qmod {

Extensions runtime_extensions();

// One for each file of this folder.
void add_arrivals(Extensions& extensions);
void add_cme(Extensions& extensions);
void add_invert(Extensions& extensions);
void add_csv(Extensions& extensions);

}  // namespace qmod
