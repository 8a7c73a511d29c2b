#pragma once

#include "runtime/base/ir/query.h"

namespace qmod {

// Checks what the routes take for granted of the IR. The compiler refuses wrong models itself, so a fault
// found here is qmod's own, and is thrown as by check(). A model or matrix that rows share is read once.
void validate(const ir::Query& query);

}  // namespace qmod
