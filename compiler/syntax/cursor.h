// Reads source text as the lexer sees it: what word processors and PDFs put in place of a plain character
// is that character again.
#pragma once

#include <string>
#include <string_view>

#include "compiler/source/decode.h"

namespace qmod {

inline char32_t plain_form(char32_t code) {
  if (code < 0x80) return code == '\t' || code == '\v' || code == '\f' ? ' ' : code;
  if (code >= 0x2000 && code <= 0x200F) return ' ';  // spaces of all widths, joiners and direction marks
  if (code >= 0x2010 && code <= 0x2015) return '-';
  if (code >= 0xFF01 && code <= 0xFF5E && code != 0xFF02) return code - 0xFEE0;  // full-width forms
  switch (code) {
    case 0x00A0:
    case 0x00AD:
    case 0x202F:
    case 0x205F:
    case 0x2060:
    case 0x3000:
    case 0xFEFF:
      return ' ';
    case 0x0085:
    case 0x2028:
    case 0x2029:
      return '\n';
    case 0x2212:
    case 0xFE63:
      return '-';
    case 0x00B7:
    case 0x00D7:
    case 0x2217:
    case 0x22C5:
      return '*';
    case 0x00F7:
    case 0x2044:
    case 0x2215:
      return '/';
    case 0x2018:
    case 0x2019:
    case 0x2032:
      return '\'';
    case 0x02C6:
      return '^';
    case 0x02DC:
    case 0x223C:
      return '~';
    case 0x00B5:  // the micro sign, which keyboards have, is the letter mu
      return 0x03BC;
    default:
      return code;
  }
}

class Cursor {
 public:
  static constexpr char32_t kEnd = 0x110000;

  explicit Cursor(std::string_view text, std::size_t offset = 0) : text_(text) { seek(offset); }

  char32_t peek() const { return current_; }
  std::size_t offset() const { return offset_; }
  void advance() { seek(next_); }
  void seek(std::size_t offset) {
    offset_ = next_ = offset;
    if (offset >= text_.size()) {
      current_ = kEnd;
    } else if (text_[offset] >= ' ' && text_[offset] <= '~') {
      current_ = static_cast<unsigned char>(text_[next_++]);
    } else {
      current_ = plain_form(next_character(text_, next_));
    }
  }
  bool take(char32_t wanted) {
    if (current_ != wanted) return false;
    advance();
    return true;
  }

 private:
  std::string_view text_;
  std::size_t offset_ = 0;
  std::size_t next_ = 0;
  char32_t current_ = kEnd;
};

// A name or a number, spelled in plain forms.
inline std::string plain_text(std::string_view text) {
  std::string plain;
  for (Cursor cursor(text); cursor.peek() != Cursor::kEnd; cursor.advance())
    append_character(plain, cursor.peek());
  return plain;
}

}  // namespace qmod
