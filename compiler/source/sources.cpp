#include "compiler/source/sources.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/source/decode.h"
#include "runtime/base/support/check.h"

namespace qmod {
namespace {

constexpr std::size_t kContextBytes = 80;  // of a long line, on each side of the caret

// The word before a message, and its colour as a terminal's escape code.
std::pair<const char*, const char*> heading_of(Severity severity) {
  switch (severity) {
    case Severity::Error:
      return {"error:", "1;31"};
    case Severity::Warning:
      return {"warning:", "1;35"};
    case Severity::Note:
      return {"note:", "1;36"};
  }
  unreachable();
}

std::size_t line_start(std::string_view text, std::size_t offset) {
  return offset == 0 ? 0 : text.rfind('\n', offset - 1) + 1;
}

std::size_t line_end(std::string_view text, std::size_t offset) {
  return std::min(text.find('\n', offset), text.size());
}

bool continues_character(char byte) { return (byte & 0xC0) == 0x80; }

std::size_t character_start(std::string_view text, std::size_t offset) {
  while (offset < text.size() && continues_character(text[offset])) --offset;
  return offset;
}

// Columns on a terminal: none for accents and joiners, two for East Asian scripts and pictures.
std::size_t width(std::string_view text) {
  std::size_t columns = 0;
  for (std::size_t offset = 0; offset < text.size();) {
    const char32_t code = next_character(text, offset);
    const auto within = [code](char32_t first, char32_t last) { return code >= first && code <= last; };
    if (within(0x300, 0x36F) || within(0x200B, 0x200F)) continue;
    columns += within(0x2E80, 0xD7A3) || within(0xFF01, 0xFF60) || within(0x1F300, 0x3FFFF) ? 2 : 1;
  }
  return columns;
}

// Control characters in a file must not reach the terminal.
std::string printable(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (static_cast<unsigned char>(c) < ' ' || c == '\x7F') c = c == '\t' || c == '\n' ? ' ' : '?';
  }
  return result;
}

std::string_view trimmed(std::string_view text, std::string_view blanks = " \t") {
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text;
}

bool is_comment(std::string_view text) { return text.starts_with('#') || text.starts_with('%'); }

class Renderer {
 public:
  Renderer(const Sources& sources, bool colour) : sources_(sources), colour_(colour) {}

  std::string paint(std::string_view style, std::string_view text) const {
    return colour_ ? fmt::format("\x1B[{}m{}\x1B[0m", style, text) : std::string(text);
  }

  std::string entry(Place place, Severity severity, std::string_view message) const {
    const auto [label, style] = heading_of(severity);
    std::string headline = fmt::format("{} {}\n", paint(style, label), printable(message));
    if (!sources_.holds(place)) return headline;
    const Location where = sources_.locate(place);
    const std::string position = fmt::format("{}:{}:{}:", printable(where.file), where.line, where.column);
    return fmt::format("{} {}{}", paint("1", position), headline, excerpt(place, where.line));
  }

 private:
  std::string excerpt(Place place, int line) const {
    const std::string_view text = sources_[place.source].text;
    const std::size_t caret = place.offset;
    const std::size_t start = line_start(text, caret);
    const std::size_t end = line_end(text, caret);
    const bool whole = end - start <= 2 * kContextBytes;
    const std::size_t first =
        whole ? start : character_start(text, caret - std::min(caret - start, kContextBytes));
    const std::size_t last = whole ? end : character_start(text, std::min(end, caret + kContextBytes));
    const std::string before = (first > start ? "... " : "") + printable(text.substr(first, caret - first));
    const std::size_t marked = width(text.substr(caret, std::min<std::size_t>(place.length, last - caret)));
    return fmt::format("{:>5} | {}{}{}\n      | {}{}\n", line, before,
                       printable(text.substr(caret, last - caret)), last < end ? " ..." : "",
                       std::string(width(before), ' '),
                       paint("1;32", "^" + std::string(std::max<std::size_t>(marked, 1) - 1, '~')));
  }

  const Sources& sources_;
  bool colour_;
};

}  // namespace

std::filesystem::path resolve_path(const Source& source, std::string path) {
  std::error_code ignored;
  if (!std::filesystem::exists(source.folder / path, ignored)) std::ranges::replace(path, '\\', '/');
  return source.folder / path;
}

Location Sources::locate(Place place) const {
  if (!holds(place)) return {};
  const Source& source = sources_[place.source];
  const std::string_view before = std::string_view(source.text).substr(0, place.offset);
  const std::string_view line = before.substr(line_start(before, before.size()));
  return {source.name, 1 + static_cast<int>(std::ranges::count(before, '\n')),
          1 + static_cast<int>(std::ssize(line) - std::ranges::count_if(line, continues_character))};
}

std::string Sources::render(const Diagnostic& diagnostic, bool colour) const {
  const Renderer renderer(*this, colour);
  std::string text = renderer.entry(diagnostic.place, diagnostic.severity,
                                    fmt::format("{} [{}]", diagnostic.message, diagnostic.name));
  if (!diagnostic.hint.empty()) {
    text += fmt::format("  {} {}\n", renderer.paint("1;36", "hint:"), printable(diagnostic.hint));
  }
  for (const auto& remark : diagnostic.remarks)
    text += renderer.entry(remark.place, Severity::Note, remark.message);
  return text;
}

std::string Sources::comment_on(Place statement) const {
  const std::string_view text = sources_[statement.source].text;
  const auto content = [](std::string_view comment) {
    comment = trimmed(comment, "#%");
    return std::string(comment.substr(comment.starts_with(' ') ? 1 : 0));
  };
  std::string above;
  std::size_t start = line_start(text, statement.offset);
  const bool starts_line = trimmed(text.substr(start, statement.offset - start)).empty();
  while (starts_line && start > 0) {
    const std::size_t end = start - 1;
    start = line_start(text, end);
    const std::string_view line = trimmed(text.substr(start, end - start));
    if (!is_comment(line)) break;
    above.insert(0, content(line) + (above.empty() ? "" : "\n"));
  }
  if (!above.empty()) return above;
  const std::size_t end = statement.offset + statement.length;
  const std::string_view after = trimmed(text.substr(end, line_end(text, end) - end), " \t;");
  return is_comment(after) ? content(after) : "";
}

}  // namespace qmod
