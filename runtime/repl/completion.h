// What the Tab key offers: commands, names, fields, modules and files.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "compiler/session.h"

namespace qmod::repl {

struct Completion {
  std::size_t typed = 0;                // the bytes of each candidate that are on the line already
  std::vector<std::string> candidates;  // sorted
};

// For the word that ends the line.
Completion complete(const Session& session, std::string_view line);

}  // namespace qmod::repl
