// Text as editors and spreadsheets save it.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

#include "runtime/base/ir/diagnostic.h"

namespace qmod {

// Valid UTF-8 with "\n" line ends and no byte-order mark. The bytes may be UTF-8, or UTF-16 or UTF-32 in
// either byte order, with or without a mark. A byte that is not part of valid UTF-8 is read as Windows-1252.
std::string decode_text(std::string bytes);

// The decoded contents of a file or pipe. Fails at `place` if it cannot be read or is too large.
std::string read_text_file(const std::filesystem::path& path, std::size_t max_bytes, Place place = {});

// The character that starts at `offset` in valid UTF-8; moves `offset` past it.
char32_t next_character(std::string_view text, std::size_t& offset);
void append_character(std::string& text, char32_t code);

}  // namespace qmod
