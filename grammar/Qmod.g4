// The .qmod language.
//
// A layout pass (compiler/syntax/layout.cpp) stands between the lexer and the parser. It decides which line
// ends are an END, which blanks in a matrix are a COMMA, and which names are keywords where they stand.
// The parser gets one statement at a time.
//
// Every decision below needs one token of lookahead, so the parser is plain switches and has nothing to
// warm up. Keep it so: the tests look for `adaptivePredict` in the generated code.
grammar Qmod;

tokens {
  // Keywords only where they are expected; elsewhere these words are names.
  PARAM, IMPORT, PRINT, MODEL_KIND, QUERY, REGIME, BOUNDARY, FROM, LEVEL, PHASE, AT, USING, TOLERANCE,
  STATE, ON,
  // A long run of plain numbers in a matrix, taken in one piece.
  NUMBERS
}

statement
  : ( PARAM binding
    | definition
    | IMPORT (NAME | STRING)
    | model
    | query
    | PRINT? expression  // without PRINT, only at a prompt
    ) EOF
  ;

binding    : NAME '=' expression ;
definition : 'let' NAME parameters? '=' expression ;
parameters : '(' (parameter (',' parameter)*)? ')' ;
parameter  : NAME ('=' expression)? ;
loop       : NAME ('in' | '=') expression ;
loops      : 'for' loop (',' loop)* ;
fields     : '{' (binding END)* '}' ;

// Models

model    : MODEL_KIND NAME parameters? body ;  // chain, qbd, fluid or arrivals
body     : '{' (item END)* '}' ;
item
  : REGIME expression '..' expression fields
  | BOUNDARY expression fields
  | (STATE | LEVEL) NAME 'in' expression '..' expression
  | event
  | definition
  | loops body
  | branch
  | binding
  ;
branch   : 'if' expression body ('else' (body | branch))? ;
event    : ON NAME AT expression ('if' expression)? '{' (update END)* '}' ;
update   : NAME ('=' | '+=' | '-=') expression ;

// Queries

query : QUERY NAME ':' expression clause* fields ;
clause
  : FROM (LEVEL '~'? expression | binding) (',' (PHASE expression | binding))*
  | AT NAME ('=' | '~') expression
  | loops
  | USING expression
  | TOLERANCE expression
  ;

// Expressions, from the loosest binding to the tightest

expression
  : 'if' expression 'then' expression 'else' expression
  | disjunction ('=>' expression)?  // before the arrow: a name, or names in parentheses
  ;
disjunction : conjunction ('or' conjunction)* ;
conjunction : negation ('and' negation)* ;
negation    : 'not'* comparison ;
comparison  : range ((LESS | AT_MOST | GREATER | AT_LEAST | EQUAL | UNEQUAL | 'not'? 'in') range)* ;
range       : sum (':' sum (':' sum)?)? ;
sum         : product (('+' | '-') product)* ;
product     : factor (('*' | '/' | '.*' | './') factor)* ;
factor      : ('+' | '-')* power ;
power       : postfix (('^' | '.^') exponent)* ;
exponent    : ('+' | '-')* postfix ;
postfix     : primary suffix* ;
suffix
  : '(' (argument (',' argument)*)? ')'
  | '[' subscript (',' subscript)* ']'
  | '.' NAME
  | PRIME
  ;
argument  : expression ('=' expression)? ;  // before the '=': a name
subscript : ':' | expression ;
primary
  : NUMBER
  | IMAGINARY
  | STRING
  | NAME
  | '(' (expression (',' expression)*)? ')'
  | '[' (row (loops | (END row)*))? ']'
  ;
row : (NUMBERS | expression) (',' (NUMBERS | expression))* ;

// Tokens. Typographic dashes, blanks and the like arrive as their plain forms (compiler/syntax/cursor.h).

LET : 'let' ;
FOR : 'for' ;
IN : 'in' ;
IF : 'if' ;
THEN : 'then' ;
ELSE : 'else' ;
AND : 'and' ;
OR : 'or' ;
NOT : 'not' ;

OPEN_ROUND : '(' ;
CLOSE_ROUND : ')' ;
OPEN_SQUARE : '[' ;
CLOSE_SQUARE : ']' ;
OPEN_CURLY : '{' ;
CLOSE_CURLY : '}' ;
END : ';' ;
COMMA : ',' ;
COLON : ':' ;
ASSIGN : '=' ;
RISE : '+=' ;
FALL : '-=' ;
ARROW : '=>' ;
TILDE : '~' ;
DOT : '.' ;
DOTS : '..' ;
PRIME : '\'' ;
PLUS : '+' ;
MINUS : '-' ;
TIMES : '*' ;
DIVIDE : '/' ;
RAISE : '^' ;
DOT_TIMES : '.*' ;
DOT_DIVIDE : './' ;
DOT_RAISE : '.^' ;
LESS : '<' ;
GREATER : '>' ;
AT_MOST : '<=' | '\u2264' ;
AT_LEAST : '>=' | '\u2265' ;
EQUAL : '==' ;
UNEQUAL : [!~] '=' | '\u2260' ;

NUMBER : DECIMAL ;
IMAGINARY : DECIMAL 'i' ;
STRING : '"' (~["\n] | '""')* '"' | [\u201C\u201E] ~[\u201C\u201D\n]* [\u201C\u201D] ;
NAME : LETTER (LETTER | [0-9])* ;

NEWLINE : '\n' ;
BLANK : ' '+ -> skip ;
COMMENT : [#%] ~'\n'* -> skip ;
// As in MATLAB, words may follow; but `0 ... inf {` and `[1, ..., 9]` must not lose the rest of their line.
CONTINUATION : ('...' | '\u2026') ' '* ([#%] ~'\n'* | LETTER ~[\n{}\];]*)? '\n' -> skip ;
UNKNOWN : '...' | . ;

fragment DECIMAL : ([0-9]+ ('.' [0-9]*)? | '.' [0-9]+) ([eE] [+\-]? [0-9]+)? ;
// Whole blocks of Unicode, since the exact class of letters would cost a millisecond at each start.
fragment LETTER
  : [a-zA-Z_\u00C0-\u00D6\u00D8-\u00F6\u00F8-\u1FFF\u2080-\u209C\u2100-\u214F\u2C00-\u2DFF\u3040-\uD7FF]
  | [\uF900-\uFDFF\u{10000}-\u{1EFFF}\u{20000}-\u{3FFFF}]
  ;
