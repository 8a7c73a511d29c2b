// Pieces of messages.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "runtime/base/linalg/number.h"

namespace qmod {

// A number without its rounding noise.
std::string show(const Number& x);

// Whether the text could be written as a name, without quotes.
bool is_name(std::string_view text);

// "1 phase", "3 phases", "2 entries".
std::string counted(std::int64_t count, std::string_view noun);

// "a, b and c", cut short if it is long.
std::string listed(const std::vector<std::string>& words);

// "did you mean `lambda`?", or `otherwise` if no candidate is close.
std::string suggestion(std::string_view name, const std::vector<std::string>& candidates,
                       std::string otherwise = {});

}  // namespace qmod
