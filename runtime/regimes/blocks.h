// The QBD that a chain's layout describes.
#pragma once

#include "runtime/regimes/layout.h"

namespace qmod::regimes {

// Its rates keep the precision of the chain's formulas.
ir::Model qbd_of(const Layout& layout, const std::string& name);

ir::Start start_of(const Layout& layout);

}  // namespace qmod::regimes
