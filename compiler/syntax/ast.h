// The syntax tree.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "compiler/values/operator.h"
#include "compiler/values/value.h"
#include "runtime/base/ir/diagnostic.h"

namespace qmod::ast {

struct Name {
  std::string text;
  Place place;
};

struct Function;
struct Model;

struct Expression {
  enum class Kind {
    Literal,     // a number, a string, or a run of numbers in a matrix: `value`, as read at 53 bits
    Name,        // `name`
    Chain,       // operands joined by `operators` of one rank, from the left
    Comparison,  // likewise; a < b < c is a < b and b < c
    Negate,
    Not,
    Transpose,
    Range,        // first, [step,] last
    Conditional,  // condition, then, else
    Call,         // the function, then the arguments; `labels` has a name, maybe empty, for each argument
    Index,        // the subject, then the subscripts
    All,          // the subscript `:`
    Field,        // the subject; the field is `labels[0]`
    Matrix,       // Rows
    Row,
    Comprehension,  // the entry, then the values of each of `labels`
    Function,
    Model,
  };

  Kind kind = Kind::Literal;
  Place place;
  std::vector<Expression> operands;
  std::vector<Operator> operators;
  std::vector<Name> labels;
  std::string name;
  Value value;
  std::shared_ptr<const Function> function;
  std::shared_ptr<const Model> model;
};

struct Binding {
  Name name;
  Expression value;
};

struct Function {
  struct Parameter {
    Name name;
    std::optional<Expression> fallback;
  };
  std::string name;  // empty for x => e
  std::string signature;
  std::vector<Parameter> parameters;
  Expression body;
};

// `x = e`, or with an operator, `x += e` and `x -= e`.
struct Update {
  Name variable;
  std::optional<Operator> change;
  Expression value;
};

// One line of a model's body.
struct Item {
  enum class Kind { Regime, Boundary, Let, For, If, Field, State, Level, Event };
  Kind kind = Kind::Field;
  Place place;  // of its head
  // The ends of a regime or a variable, a boundary's level, a condition, or an event's rate and its `if`.
  std::vector<Expression> operands;
  std::vector<Binding> bindings;  // the fields, the loop variables, or the one thing defined
  std::vector<Item> body;
  std::vector<Item> otherwise;
  Name name;  // of a variable or an event
  std::vector<Update> updates;

  bool declares_variable() const { return kind == Kind::State || kind == Kind::Level; }
};

struct Model {
  enum class Kind { Qbd, Fluid, Arrivals, Chain };
  Kind kind = Kind::Qbd;
  Name name;
  std::vector<Item> body;
};

struct Query {
  Expression model;
  std::optional<Expression> level;
  bool random_level = false;
  std::optional<Expression> phase;
  std::vector<Binding> start;  // `from x = 3, y = 1`
  std::optional<Expression> time;
  bool random_time = false;
  std::vector<Binding> loops;
  std::optional<Expression> method;
  std::optional<Expression> tolerance;
  std::vector<Binding> columns;
};

// Functions and models are a Let whose value is a Function or a Model.
struct Statement {
  enum class Kind { Param, Let, ImportModule, ImportFile, Query, Print, Broken };
  Kind kind = Kind::Broken;
  Place place;
  Name name;  // what it defines or imports
  Expression value;
  std::shared_ptr<const Query> query;
  bool unfinished = false;  // the text ends where more lines could complete it

  // Of a Broken one: why, unless that follows from the statement before; and the names it may have defined.
  std::optional<Diagnostic> fault;
  std::vector<std::string> mentions;
};

// Each use of a name that the expression does not bind itself. A bare name that is given to the function
// `quoting` stands for itself, and is no use.
std::vector<const Expression*> free_names(const Expression& expression, std::string_view quoting = {});

// The variables and events that these items declare, also inside their `for` and `if`.
std::vector<const Item*> named_items(std::span<const Item> items);

// The tree as indented lines.
std::string to_text(const Statement& statement);

}  // namespace qmod::ast
