#include "runtime/driver/sweep.h"

#include <fmt/format.h>

namespace qmod::driver {

namespace {

std::vector<Setting> read_choices(Session& reader, const std::string& name, const std::string& text) {
  std::vector<Setting> choices;
  try {
    choices = reader.read_setting(name, text);
  } catch (Failure& failure) {
    if (failure.diagnostic.hint.empty())
      failure.diagnostic.hint = "a sweep is a list, '[1, 2, 5]', or a range, 1:0.5:3";
    throw;
  }
  for (const Setting& choice : choices) {
    if (choice.entry >= 0 && !choice.value.is(Value::Kind::Number))
      fail("complex-sweep", {},
           fmt::format("a sweep takes real numbers, but `{}` is given {}", name, describe(choice.value)));
  }
  return choices;
}

}  // namespace

Sweep::Sweep(Job job, Session& reader) : job_(std::move(job)) {
  double points = 1;
  for (const auto& [name, text] : job_.settings) {
    const std::vector<Setting>& choices = choices_.emplace_back(read_choices(reader, name, text));
    if (choices.front().entry >= 0) keys_.push_back(name);
    points *= static_cast<double>(choices.size());
  }
  if (points > kMostSweepPoints) {
    fail("sweep-too-large", {},
         fmt::format("this sweep has {} points, and the limit is {}", points, kMostSweepPoints),
         "take larger steps, or split it into several runs");
  }
  size_ = static_cast<int>(points);
}

std::vector<Setting> Sweep::settings(int point) const {
  std::vector<Setting> settings(choices_.size());
  for (std::size_t k = choices_.size(); k-- > 0;) {
    const int count = static_cast<int>(choices_[k].size());
    settings[k] = choices_[k][point % count];
    point /= count;
  }
  return settings;
}

std::vector<Number> Sweep::values(int point) const {
  std::vector<Number> values;
  for (const Setting& setting : settings(point)) {
    if (setting.entry >= 0) values.push_back(setting.value.number());
  }
  return values;
}

Outcome Sweep::run(int point, const Listener& listener) const {
  SessionOptions options = session_options();
  options.settings = settings(point);
  if (listener) options.progress = [&](double fraction) { listener(job_.file, fraction); };
  Session session(std::move(options));
  Compilation compilation;
  try {
    compilation = session.compile_text(job_.text, job_.file);
  } catch (...) {
    compilation.diagnostics.push_back(current_failure());
  }
  return answer(session, compilation, job_.request, listener);
}

}  // namespace qmod::driver
