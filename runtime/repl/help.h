// The texts of :help and :list.
#pragma once

#include <string>

#include "compiler/session.h"

namespace qmod::repl {

// On the REPL itself if the topic is empty; else on a name, a statement or a module. Fails if it is unknown.
std::string help(const Session& session, const std::string& topic);

// The session's imports and definitions.
std::string list_definitions(const Session& session);

}  // namespace qmod::repl
