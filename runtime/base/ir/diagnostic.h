// What the compiler or the runtime has to tell the user, and where in the source.
#pragma once

#include <exception>
#include <string>
#include <utility>
#include <vector>

namespace qmod {

// A range of bytes in one of the source texts that the compiler has read.
struct Place {
  int source = -1;  // -1: no place
  int offset = 0;
  int length = 0;
  friend bool operator==(const Place&, const Place&) = default;
};

enum class Severity { Note, Warning, Error };

struct Diagnostic {
  struct Remark {
    Place place;
    std::string message;
  };

  Severity severity = Severity::Error;
  std::string name;  // such as "regime-gap"; a test checks that each name is exercised
  Place place;
  std::string message;
  std::string hint;             // what to try
  std::vector<Remark> remarks;  // other places that bear on it
};

// The exception that carries an error. It ends the current statement or query.
class Failure : public std::exception {
 public:
  explicit Failure(Diagnostic reason) : diagnostic(std::move(reason)) {}
  const char* what() const noexcept override { return diagnostic.message.c_str(); }
  Diagnostic diagnostic;
};

// The name is always a string literal, and the first argument, so that the test can find it.
[[noreturn]] inline void fail(const char* name, Place place, std::string message, std::string hint = {}) {
  throw Failure({Severity::Error, name, place, std::move(message), std::move(hint), {}});
}

inline Diagnostic warning(const char* name, Place place, std::string message, std::string hint = {}) {
  return {Severity::Warning, name, place, std::move(message), std::move(hint), {}};
}

inline Diagnostic note(const char* name, Place place, std::string message, std::string hint = {}) {
  return {Severity::Note, name, place, std::move(message), std::move(hint), {}};
}

}  // namespace qmod
