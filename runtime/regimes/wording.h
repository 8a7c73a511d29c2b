// The Laplace route's diagnostics about a QBD, reworded for the chain that it was made from.
#pragma once

#include "runtime/regimes/layout.h"

namespace qmod::regimes {

Diagnostic in_words_of_chain(Diagnostic diagnostic, const ir::Model& qbd, const Layout& layout);

}  // namespace qmod::regimes
