// The generated lexer, run over UTF-8 text in place.
#pragma once

#include <memory>
#include <string_view>

namespace qmod {

struct Token {
  static constexpr int kEndOfText = -1;

  int type = kEndOfText;  // or one of the grammar's token types
  int offset = 0;
  int length = 0;  // 0 for a token that the layout supplied

  int end() const { return offset + length; }
};

class Lexer {
 public:
  explicit Lexer(std::string_view text);
  ~Lexer();

  Token next();
  void seek(std::size_t offset);

 private:
  struct Generated;
  std::unique_ptr<Generated> generated_;
};

}  // namespace qmod
