#include "compiler/syntax/lexer.h"

#include <QmodLexer.h>

#include "compiler/syntax/cursor.h"

namespace qmod {
namespace {

// Its indices are byte offsets. ANTLR's own stream would copy the text at four bytes a character.
class Utf8Stream : public antlr4::CharStream {
 public:
  explicit Utf8Stream(std::string_view text) : text_(text), cursor_(text) {}

  // The lexer never looks further than one character.
  std::size_t LA(ssize_t /*distance*/) override {
    return cursor_.peek() == Cursor::kEnd ? antlr4::IntStream::EOF : cursor_.peek();
  }
  void consume() override { cursor_.advance(); }
  ssize_t mark() override { return -1; }
  void release(ssize_t /*marker*/) override {}
  std::size_t index() override { return cursor_.offset(); }
  void seek(std::size_t index) override { cursor_.seek(index); }
  std::size_t size() override { return text_.size(); }
  std::string getSourceName() const override { return {}; }
  std::string getText(const antlr4::misc::Interval& interval) override {
    return std::string(text_.substr(interval.a, interval.length()));
  }
  std::string toString() const override { return std::string(text_); }

 private:
  std::string_view text_;
  Cursor cursor_;
};

}  // namespace

struct Lexer::Generated {
  explicit Generated(std::string_view source) : text(source), stream(source), lexer(&stream) {}

  std::string_view text;
  Utf8Stream stream;
  qmod_grammar::QmodLexer lexer;
};

Lexer::Lexer(std::string_view text) : generated_(std::make_unique<Generated>(text)) {}
Lexer::~Lexer() = default;

void Lexer::seek(std::size_t offset) {
  generated_->stream.seek(offset);
  generated_->lexer.hitEOF = false;
}

Token Lexer::next() {
  const std::string_view text = generated_->text;
  const auto found = generated_->lexer.nextToken();
  if (found->getType() == antlr4::Token::EOF) return {Token::kEndOfText, static_cast<int>(text.size()), 0};
  Token token = {static_cast<int>(found->getType()), static_cast<int>(found->getStartIndex()),
                 static_cast<int>(found->getStopIndex() + 1 - found->getStartIndex())};
  // In 0..5 and 2.^k the point belongs to the operator.
  if (token.type == qmod_grammar::QmodLexer::NUMBER && text[token.end() - 1] == '.') {
    const char32_t after = Cursor(text, token.end()).peek();
    if (after == '.' || after == '*' || after == '/' || after == '^') {
      --token.length;
      seek(token.end());
    }
  }
  return token;
}

}  // namespace qmod
