# The lexer and the parser that ANTLR generates.
