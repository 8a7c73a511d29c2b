#include "compiler/eval/workspace.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/eval/evaluator.h"
#include "runtime/base/support/check.h"

namespace qmod {
namespace {

std::string signature_of(const Builtin& builtin) {
  if (builtin.trait == Builtin::Trait::Constant) return builtin.name;
  std::vector<std::string> parts;
  for (const Parameter& parameter : builtin.parameters) {
    if (parameter.fallback.is(Value::Kind::Nothing)) {
      parts.push_back(parameter.required ? parameter.name : fmt::format("[{}]", parameter.name));
    } else {
      parts.push_back(fmt::format("{} = {}", parameter.name, to_source(parameter.fallback)));
    }
  }
  if (builtin.trait == Builtin::Trait::AnyArguments) parts.emplace_back("...");
  return fmt::format("{}({})", builtin.name, fmt::join(parts, ", "));
}

}  // namespace

void Module::forget_failures() {
  for (auto& [name, entries] : entries_)
    std::erase_if(entries, [](const Entry& entry) { return entry.definition->failed(); });
  doubtful_names.clear();
  lacks_import = false;
  running = nullptr;
}

Definition* Module::find(const std::string& name, int visible, bool functions_only) const {
  const auto found = entries_.find(name);
  if (found == entries_.end()) return nullptr;
  Definition* imported = nullptr;
  for (auto entry = found->second.rbegin(); entry != found->second.rend(); ++entry) {
    Definition* definition = entry->definition;
    if (entry->position >= visible) continue;
    if (functions_only && !definition->failed() && !definition->value().is(Value::Kind::Function)) continue;
    if (!entry->imported) return definition;
    if (imported == nullptr) imported = definition;
  }
  return imported;
}

Definition* Module::find_later(const std::string& name, int visible) const {
  const auto found = entries_.find(name);
  if (found == entries_.end()) return nullptr;
  const auto later = std::ranges::find_if(
      found->second, [visible](const Entry& entry) { return entry.position >= visible; });
  return later == found->second.end() ? nullptr : later->definition;
}

std::map<std::string, Definition*> Module::definitions() const {
  std::map<std::string, Definition*> current;
  for (const auto& [name, entries] : entries_) {
    if (!entries.empty()) current.emplace(name, find(name, size_));
  }
  return current;
}

Workspace::Workspace(std::vector<Builtin> core_builtins, Extensions runtime_extensions,
                     ModelBuilder model_builder)
    : extensions(std::move(runtime_extensions)),
      builtins(std::move(core_builtins)),
      build_model(model_builder) {
  std::ranges::move(std::exchange(extensions.builtins, {}), std::back_inserter(builtins));
  for (const Builtin& builtin : builtins) {
    const auto signature = std::make_shared<const std::string>(signature_of(builtin));
    builtin_values[builtin.name] = {
        std::make_shared<const Function>(Function{nullptr, {}, &builtin, signature}), 0};
  }
}

const Value& Workspace::value_of(Definition& definition) {
  check(!definition.failed(), "a definition that is used has a value");
  const int bits = working_bits();
  if (const auto found = definition.values.find(bits); found != definition.values.end()) return found->second;

  // In the order of their definition, so that a long chain of them needs no recursion.
  std::vector<Definition*> needed = {&definition};
  std::unordered_set<Definition*> seen = {&definition};
  for (std::size_t i = 0; i < needed.size(); ++i) {
    for (Definition* used : needed[i]->trace.uses) {
      if (!used->values.contains(bits) && seen.insert(used).second) needed.push_back(used);
    }
  }
  std::ranges::sort(needed, {}, &Definition::sequence);
  for (Definition* each : needed) each->values.emplace(bits, evaluate_definition(*this, *each, nullptr));
  return definition.values.at(bits);
}

}  // namespace qmod
