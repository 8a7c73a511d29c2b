// `auto` for chains and qbds: whichever of the two exact routes is cheaper.
#pragma once

#include "runtime/route/route.h"

namespace qmod {

// A route::Route.
QueryResult answer_by_cheaper_route(const route::Job& job);

}  // namespace qmod
