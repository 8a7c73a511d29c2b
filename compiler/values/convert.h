// Reading a value as the kind that its use needs.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "compiler/values/value.h"

namespace qmod {

// A value in some role. Each reader fails with "<role> must be ..., but it is ...".
struct Reading {
  const Value& value;
  Place place;
  std::string_view role;        // "the start level"; or, with an owner, the name of a parameter
  std::string_view owner = {};  // the function that has that parameter

  [[noreturn]] void refuse(std::string_view wanted, std::string hint = {}) const;

  const Number& number() const;
  const Number& finite() const;
  std::int64_t whole(std::int64_t least, std::int64_t most) const;
  bool condition() const;
  std::span<const Number> vector() const;
  ir::Rates matrix() const;  // a scalar is 1 x 1
  ir::Rates square() const;
  ir::Method method() const;
};

}  // namespace qmod
