// Checks a source tree's includes against a table of layers, in the format of layers.txt.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace qmod::layering {

using Tree = std::map<std::string, std::string>;  // the text of each file, by its path from the root

std::string read_file(const std::filesystem::path& path);
// The C++ files in and below compiler/ and runtime/.
Tree read_tree(const std::filesystem::path& root);

// One sentence for each fault of the table, and for each place where the tree breaks it.
std::vector<std::string> violations(const std::string& table, const Tree& tree);

}  // namespace qmod::layering
