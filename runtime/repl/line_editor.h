// Reading lines from a terminal through libedit, with history and completion.
#pragma once

#include <histedit.h>

#include <functional>
#include <optional>
#include <string>

#include "runtime/repl/completion.h"

namespace qmod::repl {

class LineEditor {
 public:
  // Gets the line up to the cursor.
  using Completer = std::function<Completion(std::string_view line)>;

  explicit LineEditor(Completer completer);
  ~LineEditor();
  LineEditor(const LineEditor&) = delete;
  LineEditor& operator=(const LineEditor&) = delete;

  // The line with its end, or nothing after Ctrl-D or Ctrl-C.
  std::optional<std::string> read(std::string prompt);
  // Adds an entry to the history, which later sessions see too. It may have several lines.
  void remember(std::string text);

 private:
  static LineEditor& of(EditLine* editor);
  unsigned char on_tab();
  void list(const std::vector<std::string>& candidates) const;

  Completer completer_;
  std::string prompt_;
  std::string history_file_;
  FILE* screen_;
  EditLine* editor_ = nullptr;
  History* history_ = nullptr;
};

}  // namespace qmod::repl
