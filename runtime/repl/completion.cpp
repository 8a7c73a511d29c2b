#include "runtime/repl/completion.h"

#include <algorithm>
#include <cctype>
#include <filesystem>

#include "runtime/driver/session_options.h"
#include "runtime/repl/workspace.h"

namespace qmod::repl {
namespace {

Completion starting_with(std::string_view start, std::vector<std::string> words) {
  std::erase_if(words, [&](const std::string& word) { return !word.starts_with(start); });
  std::ranges::sort(words);
  words.erase(std::unique(words.begin(), words.end()), words.end());
  return {start.size(), std::move(words)};
}

Completion complete_file(const std::string& path) {
  const std::size_t name = path.rfind('/') + 1;
  const std::string start = path.substr(name);
  std::vector<std::string> names;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(name > 0 ? path.substr(0, name) : ".", error), end;
       entry != end; entry.increment(error)) {
    const std::string file = entry->path().filename();
    if (file.starts_with('.') && !start.starts_with('.')) continue;
    names.push_back(entry->is_directory(error) ? file + "/" : file);
  }
  return starting_with(start, std::move(names));
}

// A name, with the names and dots that lead to it.
std::string_view last_word(std::string_view line) {
  const auto in_word = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '_' || c == '.' || c >= 0x80;
  };
  std::size_t begin = line.size();
  while (begin > 0 && in_word(line[begin - 1])) --begin;
  const std::size_t range = line.rfind("..");
  return line.substr(range != std::string_view::npos ? std::max(begin, range + 2) : begin);
}

}  // namespace

Completion complete(const Session& session, std::string_view line) {
  line.remove_prefix(std::min(line.find_first_not_of(' '), line.size()));
  if (std::ranges::count(line, '"') % 2 == 1)
    return complete_file(expand_home(line.substr(line.rfind('"') + 1)));
  const std::size_t space = line.find(' ');
  const std::string_view first = line.substr(0, space);
  if (line.starts_with(':') && space == std::string_view::npos)
    return starting_with(line, {":help ", ":list ", ":load ", ":plot ", ":quit", ":save "});
  if (first == ":load" || first.starts_with(":save")) {
    if (space != std::string_view::npos) return complete_file(file_argument(line.substr(space)));
  }

  const std::string_view word = last_word(line);
  if (const std::size_t dot = word.rfind('.'); dot != std::string_view::npos)
    return starting_with(word.substr(dot + 1), session.fields(word.substr(0, dot)));
  const bool importing = first == "import" && space != std::string_view::npos;
  std::vector<std::string> words;
  if (!importing) {
    words = Session::keywords();
    for (const NameInfo& info : session.names()) {
      words.push_back(info.name);
      words.insert(words.end(), info.members.begin(), info.members.end());
    }
  }
  if (importing || line.starts_with(':')) {
    for (const auto& [module, text] : driver::session_options().library) words.push_back(module);
  }
  return starting_with(word, std::move(words));
}

}  // namespace qmod::repl
