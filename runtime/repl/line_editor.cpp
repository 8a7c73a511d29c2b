#include "runtime/repl/line_editor.h"

#include <fmt/format.h>
#include <langinfo.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <clocale>
#include <cstdlib>
#include <filesystem>

#include "runtime/output/terminal.h"

namespace qmod::repl {
namespace {

constexpr int kHistoryEntries = 1000;

// Libedit drops the characters that the locale lacks, and names may use any letters.
void use_utf8() {
  std::setlocale(LC_CTYPE, "");
  if (std::string_view(nl_langinfo(CODESET)) != "UTF-8") std::setlocale(LC_CTYPE, "C.UTF-8");
}

std::string find_history_file() {
  const char* state = std::getenv("XDG_STATE_HOME");
  const char* home = std::getenv("HOME");
  const bool has_state = state != nullptr && *state != '\0';
  if (!has_state && home == nullptr) return "";
  const std::string folder =
      has_state ? fmt::format("{}/qmod", state) : fmt::format("{}/.local/state/qmod", home);
  std::error_code ignored;  // without the folder, the history lasts for this session only
  std::filesystem::create_directories(folder, ignored);
  return folder + "/history";
}

bool keys_are_waiting() {
  int waiting = 0;
  return ::ioctl(STDIN_FILENO, FIONREAD, &waiting) == 0 && waiting > 0;
}

// Of sorted candidates, in whole characters.
std::string common_start(const std::vector<std::string>& candidates) {
  const std::string& first = candidates.front();
  std::size_t size = std::ranges::mismatch(first, candidates.back()).in1 - first.begin();
  while (size > 0 && size < first.size() && (first[size] & 0xC0) == 0x80) --size;
  return first.substr(0, size);
}

}  // namespace

LineEditor::LineEditor(Completer completer)
    : completer_(std::move(completer)),
      history_file_(find_history_file()),
      screen_(::isatty(STDOUT_FILENO) == 1 ? stdout : stderr) {
  use_utf8();
  editor_ = el_init("qmod", stdin, screen_, stderr);
  history_ = history_init();
  HistEvent event;
  history(history_, &event, H_SETSIZE, kHistoryEntries);
  history(history_, &event, H_SETUNIQUE, 1);
  history(history_, &event, H_LOAD, history_file_.c_str());

  el_set(editor_, EL_CLIENTDATA, this);
  el_set(editor_, EL_EDITOR, "emacs");
  el_set(editor_, EL_SIGNAL, 1);
  el_set(editor_, EL_HIST, history, history_);
  el_set(
      editor_, EL_PROMPT, +[](EditLine* editor) { return of(editor).prompt_.data(); });
  el_set(
      editor_, EL_ADDFN, "qmod-complete", "Complete a name",
      +[](EditLine* editor, int) { return of(editor).on_tab(); });
  el_set(editor_, EL_BIND, "^I", "qmod-complete", nullptr);
  el_set(editor_, EL_BIND, "^R", "em-inc-search-prev", nullptr);
  el_set(editor_, EL_BIND, "^W", "ed-delete-prev-word", nullptr);
  el_set(editor_, EL_BIND, "\033[3~", "ed-delete-next-char", nullptr);
  el_source(editor_, nullptr);  // the user's ~/.editrc
}

LineEditor::~LineEditor() {
  el_end(editor_);
  history_end(history_);
}

LineEditor& LineEditor::of(EditLine* editor) {
  void* self = nullptr;
  el_get(editor, EL_CLIENTDATA, &self);
  return *static_cast<LineEditor*>(self);
}

std::optional<std::string> LineEditor::read(std::string prompt) {
  prompt_ = std::move(prompt);
  el_set(editor_, EL_PREP_TERM, 1);  // before the prompt shows, or a quick Ctrl-D would be lost
  int count = 0;
  const char* line = el_gets(editor_, &count);
  if (line == nullptr || count <= 0) return std::nullopt;
  return line;
}

void LineEditor::remember(std::string text) {
  text.erase(text.find_last_not_of(" \n") + 1);
  HistEvent event;
  history(history_, &event, H_ENTER, text.c_str());
  // The file is read afresh, to keep what other sessions have added.
  History* shared = history_init();
  history(shared, &event, H_SETSIZE, kHistoryEntries);
  history(shared, &event, H_SETUNIQUE, 1);
  history(shared, &event, H_LOAD, history_file_.c_str());
  history(shared, &event, H_ENTER, text.c_str());
  history(shared, &event, H_SAVE, history_file_.c_str());
  history_end(shared);
}

unsigned char LineEditor::on_tab() {
  const LineInfo* info = el_line(editor_);
  const std::string line(info->buffer, info->cursor);
  // A tab that indents, or that comes with pasted text, is only space.
  if (line.find_first_not_of(' ') == std::string::npos || keys_are_waiting()) {
    el_insertstr(editor_, "  ");
    return CC_REFRESH;
  }
  const auto [typed, candidates] = completer_(line);
  if (candidates.empty()) return CC_ERROR;
  const std::string rest = common_start(candidates).substr(typed);
  if (!rest.empty()) el_insertstr(editor_, rest.c_str());
  if (!rest.empty() || candidates.size() == 1) return CC_REFRESH;
  list(candidates);
  return CC_REDISPLAY;
}

void LineEditor::list(const std::vector<std::string>& candidates) const {
  const std::size_t width = std::ranges::max(candidates, {}, &std::string::size).size() + 2;
  const std::size_t across = std::max<std::size_t>(output::terminal_size(STDIN_FILENO).columns / width, 1);
  std::string text;
  for (std::size_t k = 0; k < candidates.size(); ++k)
    text += fmt::format("{}{:<{}}", k % across == 0 ? "\n" : "", candidates[k], width);
  std::fputs((text + "\n").c_str(), screen_);
}

}  // namespace qmod::repl
