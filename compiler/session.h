// The compiler's front door: source text in; values, validated queries and diagnostics out.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "compiler/eval/builtin.h"
#include "compiler/source/sources.h"
#include "compiler/values/value.h"
#include "runtime/base/ir/diagnostic.h"
#include "runtime/base/ir/query.h"

namespace qmod {

// Replaces the value of a `param`. It keeps its text, to be read again at a higher precision.
struct Setting {
  std::string name;
  std::string text;
  int entry = -1;  // which entry of the list that `text` gives; -1 if it is not a list
  Value value;
};

struct SessionOptions {
  Extensions extensions;
  std::map<std::string, std::string_view> library;  // the source of each module that `import NAME` may name
  std::vector<Setting> settings;
  Progress progress;  // for builtins that take long
};

struct Printed {
  std::string name;  // the source text of the expression
  Place place;
  Value value;
};

struct CompiledQuery {
  ir::Query query;
  // The same rows and atoms at another precision. It may outlive the session, and may throw Failure.
  std::function<ir::Query(int bits)> recompile;
};

struct Compilation {
  std::vector<std::variant<Printed, CompiledQuery>> outputs;  // in source order
  std::vector<Diagnostic> diagnostics;
  bool ok = true;  // no errors; otherwise `outputs` holds only the statements that were sound
};

// What a name stands for.
struct NameInfo {
  enum class Kind { Builtin, Parameter, Value, Function, Model };
  Kind kind = Kind::Value;
  std::string name;
  std::string signature;  // "mm1(arrival, service = 1)", or just the name
  std::string doc;        // the comment lines just above the definition, or else the comment after it
  std::string source;     // the defining statement; empty for a builtin
  std::string module;     // where it was imported from; empty for a builtin and for the session's own
  Value value;
  std::vector<std::string> members;  // the variables and events that a model declares
};

// Definitions accumulate over calls. Each statement takes effect wholly or not at all, also when a call ends
// in Interrupted; errors come back as diagnostics. Different sessions may run on different threads.
class Session {
 public:
  explicit Session(SessionOptions options = {});

  Compilation compile_file(const std::filesystem::path& path);
  // As if the text were in that file.
  Compilation compile_text(std::string text, const std::filesystem::path& path = "<text>");
  // What was typed at a prompt: a bare expression prints, and paths are relative to the current folder.
  Compilation compile_input(std::string text);
  // False if more lines could complete the input's last statement.
  static bool is_complete(std::string_view input);

  // The points of `--set name=text`: one for each entry of a row, else just one. Throws Failure.
  std::vector<Setting> read_setting(const std::string& name, const std::string& text);

  // The syntax tree of a file, as text, without evaluating it. Syntax errors go to `diagnostics`.
  std::string syntax_tree(const std::filesystem::path& path, std::vector<Diagnostic>& diagnostics);
  // The session's own models, and a compilation's queries, as text.
  std::string ir_text(const Compilation& compilation) const;

  // All that is in scope, by name: builtins, imports and the session's own.
  std::vector<NameInfo> names() const;
  std::optional<NameInfo> look_up(std::string_view name) const;
  // The fields of "name" or "name.field.field".
  std::vector<std::string> fields(std::string_view path) const;
  static std::vector<std::string> keywords();
  // Source that replays the session's imports and definitions, with their doc comments.
  std::string replay_source() const;

  // "file:line:column: error: message [name]", the source line, a caret, remarks and the hint; ends in "\n".
  std::string render(const Diagnostic& diagnostic, bool colour = false) const;
  Location locate(Place place) const;

  struct State;

 private:
  std::shared_ptr<State> state_;
};

}  // namespace qmod
