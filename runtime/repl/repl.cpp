#include "runtime/repl/repl.h"

#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <memory>

#include "compiler/source/decode.h"
#include "runtime/base/support/interrupt.h"
#include "runtime/driver/session_options.h"
#include "runtime/repl/line_editor.h"
#include "runtime/repl/workspace.h"

namespace qmod::repl {
namespace {

// Without SA_RESTART, so that Ctrl-C also ends the wait for a key. If it comes just before that wait
// begins, the alarm ends it.
void catch_interrupts() {
  struct sigaction action = {};
  action.sa_handler = [](int) {
    interrupt_requested = true;
    ::alarm(1);
  };
  sigaction(SIGINT, &action, nullptr);
  action.sa_handler = [](int) {};
  sigaction(SIGALRM, &action, nullptr);
}

bool take_interrupt() {
  ::alarm(0);
  return interrupt_requested.exchange(false);
}

std::optional<std::string> read_piped_line() {
  std::string line;
  for (int c = 0; !line.ends_with('\n') && (c = std::getchar()) != EOF;) line += static_cast<char>(c);
  if (line.empty()) return std::nullopt;
  return decode_text(std::move(line));
}

// Gathers lines until they make whole statements. Comments wait for the definition that they describe.
class Input {
 public:
  bool is_open() const { return has_code_; }

  // True once there is something to evaluate.
  bool add(const std::string& line) {
    const std::size_t first = line.find_first_not_of(" \t\n");
    const bool blank = first == std::string::npos;
    if (!has_code_ && (blank || line[first] == ':')) text_.clear();
    if (!has_code_ && blank) return false;
    text_ += line;
    if (!has_code_ && line[first] == ':') return true;
    has_code_ = has_code_ || (line[first] != '#' && line[first] != '%');
    // Checking again after each row of a large pasted matrix would take quadratic time.
    constexpr std::size_t kLongInput = 10'000;
    if (text_.size() > kLongInput && !blank && line.find_first_of(")]}") == std::string::npos) return false;
    return has_code_ && Session::is_complete(text_);
  }

  std::string take() {
    has_code_ = false;
    return std::exchange(text_, {});
  }

 private:
  std::string text_;
  bool has_code_ = false;
};

}  // namespace

bool run() {
  Workspace workspace(driver::session_options());
  std::unique_ptr<LineEditor> editor;
  if (::isatty(STDIN_FILENO) == 1) {
    catch_interrupts();
    editor = std::make_unique<LineEditor>(
        [&](std::string_view line) { return complete(workspace.session(), line); });
    std::fputs("qmod " QMOD_VERSION ". Type :help for help, and :quit or Ctrl-D to leave.\n", stderr);
  }
  Input input;
  while (!workspace.has_quit()) {
    const std::optional<std::string> line =
        editor ? editor->read(input.is_open() ? " ...> " : "qmod> ") : read_piped_line();
    if (editor && !line) std::fputs("\n", stderr);
    if (take_interrupt()) {
      input.take();
    } else if (!line) {
      if (input.is_open()) workspace.execute(input.take());
      break;
    } else if (input.add(*line)) {
      const std::string text = input.take();
      if (editor) editor->remember(text);
      workspace.execute(text);
      take_interrupt();
    }
  }
  return editor || !workspace.had_error();
}

}  // namespace qmod::repl
