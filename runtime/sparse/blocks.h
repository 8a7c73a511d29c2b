// A chain that falls into many small components, such as an epidemic, is solved one component after another.
// An elimination of the whole would fill in as if every move had a move back.
#pragma once

#include "runtime/sparse/passage.h"

namespace qmod::sparse {

// Null if some component is large, or if times leave the range in which doubles are safe.
std::unique_ptr<Passage> solve_by_components(const Generator& generator, Budget& budget);

}  // namespace qmod::sparse
