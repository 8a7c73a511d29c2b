#include "compiler/values/convert.h"

#include <fmt/format.h>

#include "compiler/source/wording.h"
#include "runtime/base/linalg/rounding.h"

namespace qmod {

void Reading::refuse(std::string_view wanted, std::string hint) const {
  if (hint.empty() && value.is(Value::Kind::Function)) hint = "call it, with its arguments in parentheses";
  if (hint.empty() && value.is(Value::Kind::Complex))
    hint = "is it the root or the logarithm of a negative number?";
  const std::string subject = owner.empty() ? std::string(role) : fmt::format("`{}` of {}", role, owner);
  fail("wrong-value", place, fmt::format("{} must be {}, but it is {}", subject, wanted, describe(value)),
       std::move(hint));
}

const Number& Reading::number() const {
  if (!value.is(Value::Kind::Number)) refuse("a number");
  return value.number();
}

const Number& Reading::finite() const {
  if (!isfinite(number())) refuse("finite");
  return value.number();
}

std::int64_t Reading::whole(std::int64_t least, std::int64_t most) const {
  constexpr std::int64_t kExact = std::int64_t{1} << 53;
  const auto rounded = value.is(Value::Kind::Number) ? whole_value(value.number()) : std::nullopt;
  if (!rounded) refuse("a whole number");
  if (*rounded < std::max(least, -kExact)) refuse(fmt::format("at least {}", std::max(least, -kExact)));
  if (*rounded > std::min(most, kExact))
    refuse(fmt::format("within the limit of {}", std::min(most, kExact)));
  return static_cast<std::int64_t>(rounded->to_double());
}

bool Reading::condition() const {
  if (value.is_matrix()) refuse("a single number", "use all(...) or any(...)");
  return !number().is_zero();
}

std::span<const Number> Reading::vector() const {
  if (!value.is_real() || !value.is_vector()) refuse("a vector of real numbers");
  return value.entries();
}

ir::Rates Reading::matrix() const {
  if (!value.is_real()) refuse("a real matrix");
  if (value.is(Value::Kind::Matrix)) return value.shared_matrix();
  return std::make_shared<const Matrix<Number>>(1, 1, ir::Vector{value.number()});
}

ir::Rates Reading::square() const {
  if (!value.is_real() || value.rows() != value.cols() || value.rows() == 0) refuse("a real square matrix");
  return matrix();
}

// erlang(N) and cme(N) are distributions, which also name the method that averages over them.
ir::Method Reading::method() const {
  using LawKind = ir::Distribution::Kind;
  if (value.is(Value::Kind::Method)) return value.method();
  if (value.is(Value::Kind::Distribution)) {
    const auto law = value.distribution();
    if (law->kind == LawKind::Cme && law->mean == 1) return {ir::Method::Kind::Cme, law->order};
    if (law->kind == LawKind::Erlang && law->mean == 1) return {ir::Method::Kind::Erlang, law->order};
  }
  refuse("auto, laplace, uniformization, cme(N), euler(n), erlang(N) or simulation(...)",
         value.is(Value::Kind::Distribution) ? "a method has no mean; a random time is written `at t ~ ...`"
                                             : "");
}

}  // namespace qmod
