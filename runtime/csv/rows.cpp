#include "runtime/csv/rows.h"

#include <algorithm>
#include <array>

namespace qmod::csv {
namespace {

// No-break, thin, narrow and ideographic spaces; zero-width space, direction marks and the byte-order mark.
constexpr std::array<std::string_view, 8> kWideSpaces = {"\u00A0", "\u2009", "\u202F", "\u3000",
                                                         "\u200B", "\u200E", "\u200F", "\uFEFF"};

bool is_narrow_space(char c) { return static_cast<unsigned char>(c) <= ' ' || c == '\x7F'; }
bool is_ascii(char c) { return static_cast<unsigned char>(c) < 0x80; }

// The length of the space that the text starts with, or 0.
std::size_t leading_space(std::string_view text) {
  if (text.empty()) return 0;
  if (is_ascii(text.front())) return is_narrow_space(text.front()) ? 1 : 0;
  for (const std::string_view space : kWideSpaces) {
    if (text.starts_with(space)) return space.size();
  }
  return 0;
}

std::size_t trailing_space(std::string_view text) {
  if (text.empty()) return 0;
  if (is_ascii(text.back())) return is_narrow_space(text.back()) ? 1 : 0;
  for (const std::string_view space : kWideSpaces) {
    if (text.ends_with(space)) return space.size();
  }
  return 0;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  while (const std::size_t length = leading_space(text)) text.remove_prefix(length);
  while (const std::size_t length = trailing_space(text)) text.remove_suffix(length);
  return text;
}

std::string plain_text(std::string_view cell) {
  std::string result;
  while (!cell.empty()) {
    const std::size_t space = leading_space(cell);
    if (space == 0 || !result.ends_with(' ')) result += space == 0 ? cell.front() : ' ';
    cell.remove_prefix(cell.starts_with("\"\"") ? 2 : std::max<std::size_t>(space, 1));
  }
  return result;
}

std::string quoted(std::string_view cell) {
  std::size_t length = std::min<std::size_t>(cell.size(), 60);
  while (length < cell.size() && (cell[length] & 0xC0) == 0x80) ++length;  // to the end of the character
  return '"' + plain_text(cell.substr(0, length)) + (length < cell.size() ? "...\"" : "\"");
}

bool RowReader::ends_cell(std::size_t offset) const {
  if (offset == text_.size()) return true;
  const char c = text_[offset];
  return c == '\n' || c == separator_ || (separator_ == kSpaces && c == '\t');
}

std::size_t RowReader::after_padding(std::size_t offset) const {
  while (offset < text_.size() && (text_[offset] == ' ' || (text_[offset] == '\t' && separator_ != '\t')))
    ++offset;
  return offset;
}

// False if the quote turns out to be part of the text, as in `"A" grade`.
bool RowReader::read_quoted(Row& row, std::string_view& cell) {
  std::size_t close = text_.find('"', offset_ + 1);
  while (close != std::string_view::npos && text_.substr(close).starts_with("\"\""))
    close = text_.find('"', close + 2);
  const std::string_view inside = text_.substr(offset_ + 1, close - offset_ - 1);
  const auto lines = std::count(inside.begin(), inside.end(), '\n');
  const bool is_closed = close != std::string_view::npos;
  if (!is_closed || !(ends_cell(close + 1) || ends_cell(after_padding(close + 1)))) {
    if (is_closed && lines == 0) return false;
    row.has_open_quote = true;
    cell = text_.substr(offset_);
    offset_ = text_.size();
    return true;
  }
  row.has_quotes = true;
  cell = inside;
  line_ += static_cast<int>(lines);
  offset_ = ends_cell(close + 1) ? close + 1 : after_padding(close + 1);
  return true;
}

bool RowReader::read(Row& row) {
  if (offset_ >= text_.size()) return false;
  row.line = line_;
  row.offset = offset_;
  row.cells.clear();
  row.width = 0;
  row.has_quotes = row.has_open_quote = false;
  for (bool more = true; more; ++offset_) {
    offset_ = after_padding(offset_);
    std::string_view cell;
    if (!text_.substr(offset_).starts_with('"') || !read_quoted(row, cell)) {
      const std::size_t start = offset_;
      while (!ends_cell(offset_)) ++offset_;
      cell = text_.substr(start, offset_ - start);
    }
    if (++row.width <= kMostColumns) row.cells.push_back(trimmed(cell));
    more = offset_ < text_.size() && text_[offset_] != '\n';
  }
  ++line_;
  while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
  if (separator_ == kSpaces && row.width <= kMostColumns) row.width = static_cast<int>(row.cells.size());
  return true;
}

}  // namespace qmod::csv
