// What a session keeps from one call to the next.
#pragma once

#include <mutex>

#include "compiler/eval/workspace.h"
#include "compiler/session.h"
#include "compiler/syntax/parser.h"

namespace qmod {

struct Session::State : std::enable_shared_from_this<State> {
  explicit State(SessionOptions options);

  // One of the session's own statements that took effect.
  struct Step {
    const ast::Statement* statement = nullptr;
    const Definition* definition = nullptr;  // null for an import
  };

  Compilation compile(Source source, Dialect dialect);
  // The statements live as long as the session.
  const std::vector<ast::Statement>& parse_source(Source source, Dialect dialect);
  // A definition, not yet evaluated, of what the text of a --set says.
  Definition setting_definition(const std::string& name, const std::string& text);

  Workspace workspace;
  Module& main;
  const Module& bare;  // empty: where only the builtins are seen
  std::vector<Setting> settings;
  std::map<std::string, const Module*> library_modules;  // those read so far
  std::vector<Step> history;
  std::recursive_mutex mutex;  // queries may be compiled again from several threads
};

Source file_source(const std::filesystem::path& path, std::string text);

}  // namespace qmod
