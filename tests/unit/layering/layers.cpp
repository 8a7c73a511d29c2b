#include "tests/unit/layering/layers.h"

#include <fmt/format.h>

#include <fstream>
#include <optional>
#include <set>
#include <sstream>

namespace qmod::layering {
namespace {

using Faults = std::vector<std::string>;
using Layers = std::map<std::string, std::set<std::string>>;  // the folders that each may include

std::string folder_of(const std::string& path) { return std::filesystem::path(path).parent_path().string(); }

std::vector<std::string> words_of(const std::string& table) {
  std::vector<std::string> words;
  std::istringstream lines(table);
  for (std::string line; std::getline(lines, line);) {
    std::istringstream text(line.substr(0, line.find('#')));
    for (std::string word; text >> word;) words.push_back(word);
  }
  return words;
}

// The folders declared so far that a word of the table stands for.
std::set<std::string> matches(const std::string& word, const Layers& layers) {
  std::set<std::string> found;
  for (const auto& [folder, allowed] : layers) {
    if (word.ends_with("/*") ? folder.starts_with(word.substr(0, word.size() - 1)) : folder == word)
      found.insert(folder);
  }
  return found;
}

Layers read_layers(const std::string& table, Faults& faults) {
  Layers layers;
  std::string folder;
  for (const std::string& word : words_of(table)) {
    if (word.ends_with(':')) {
      folder = word.substr(0, word.size() - 1);
      if (!layers.try_emplace(folder).second) faults.push_back(fmt::format("{} is declared twice", folder));
      continue;
    }
    std::set<std::string> lower = matches(word, layers);
    if (lower.empty())
      faults.push_back(
          fmt::format("{} names {}, which is not a lower layer, so it could close a cycle", folder, word));
    layers[folder].merge(lower);
  }
  return layers;
}

// What stands between the quotes or angle brackets, if the line is an #include.
std::optional<std::string> included_by(const std::string& line) {
  std::istringstream text(line);
  char hash = 0;
  std::string directive;
  if (!(text >> hash >> directive) || hash != '#' || !directive.starts_with("include")) return std::nullopt;
  const std::size_t open = line.find_first_of("\"<");
  if (open == std::string::npos) return std::nullopt;
  return line.substr(open + 1, line.find_first_of("\">", open + 1) - open - 1);
}

// The file of the tree that an include finds: beside the including file, or else from the root.
std::optional<std::string> resolve(const std::string& name, const std::string& folder, const Tree& tree) {
  for (const std::filesystem::path& base : {std::filesystem::path(folder), std::filesystem::path()}) {
    const std::string path = (base / name).lexically_normal().string();
    if (tree.contains(path) || path.starts_with("tests/")) return path;
  }
  return std::nullopt;
}

void check_includes(const std::string& path, const std::set<std::string>& allowed, const Tree& tree,
                    Faults& faults) {
  const std::string folder = folder_of(path);
  std::istringstream lines(tree.at(path));
  for (std::string line; std::getline(lines, line);) {
    const std::optional<std::string> name = included_by(line);
    const std::optional<std::string> header = name ? resolve(*name, folder, tree) : std::nullopt;
    if (!header || folder_of(*header) == folder || allowed.contains(folder_of(*header))) continue;
    faults.push_back(fmt::format("{} may not include {}", path, *header));
  }
}

}  // namespace

std::string read_file(const std::filesystem::path& path) {
  std::ifstream file(path);
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

Tree read_tree(const std::filesystem::path& root) {
  Tree tree;
  for (const char* top : {"compiler", "runtime"}) {
    for (const auto& entry : std::filesystem::recursive_directory_iterator(root / top)) {
      const std::filesystem::path extension = entry.path().extension();
      if (extension == ".h" || extension == ".cpp" || extension == ".inc")
        tree[entry.path().lexically_relative(root).string()] = read_file(entry.path());
    }
  }
  return tree;
}

std::vector<std::string> violations(const std::string& table, const Tree& tree) {
  Faults faults;
  const Layers layers = read_layers(table, faults);
  std::set<std::string> folders;
  for (const auto& [path, text] : tree) {
    const auto [folder, is_new] = folders.insert(folder_of(path));
    if (layers.contains(*folder)) {
      check_includes(path, layers.at(*folder), tree, faults);
    } else if (is_new) {
      faults.push_back(fmt::format("{} is not declared", *folder));
    }
  }
  for (const auto& [folder, allowed] : layers) {
    if (!folders.contains(folder))
      faults.push_back(fmt::format("{} is declared, but has no C++ files", folder));
  }
  return faults;
}

}  // namespace qmod::layering
