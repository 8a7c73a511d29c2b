#include "runtime/repl/help.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "runtime/driver/session_options.h"

namespace qmod::repl {
namespace {

constexpr std::string_view kOverview = R"(Type a statement, or an expression to see its value. For example:

  chain Queue { level n in 0 .. inf; on arrive at 1 { n += 1 }; on serve at 2 { n -= 1 } }
  query busy: Queue at t = 0:10 { mean = E(n) }
  :plot

  :help NAME           about a function, a value, a statement (chain, qbd, fluid, query) or a module
  :help builtins       the built-in functions
  :list                your imports and definitions
  :load FILE           evaluate a file, and keep its definitions
  :save FILE           write a file that replays your definitions
  :plot [NAME] [FILE]  draw the last query or the one named, here or into a .svg, .png or .pdf file
  :quit                leave, as Ctrl-D does

Tab completes names, fields and files. Ctrl-C stops a computation and keeps your definitions.
)";

struct Topic {
  std::string_view words;  // each between spaces
  std::string_view text;
};

constexpr std::array kStatements = {
    Topic{" let param import print ", R"(let x = VALUE            let f(a, b = 1) = VALUE
param x = VALUE          a value that --set may replace or sweep
import MODULE            import "file.qmod"
print VALUE
)"},
    Topic{" chain state on ", R"(chain NAME(parameters) {
  level n in a .. b
  state x in a .. b
  on EVENT at RATE if CONDITION { n += 1; x = 0 }
}
  A Markov chain, written as its events. Variables take whole numbers, and b may be inf. At most
  one is the `level`. Rates, conditions and updates see the state before the event. An event that
  would take a variable out of its range does not happen.
)"},
    Topic{" qbd regime boundary up down local ", R"(qbd NAME(parameters) {
  regime a .. b { up = F; local = L; down = B }
  boundary n { local = L }
}
  A whole-numbered level. Between a and b it rises at the rates F and falls at the rates B;
  L changes only the phase. The regimes tile the levels, and the last may end at inf.
)"},
    Topic{" fluid regime boundary drift variance absorb cross ", R"(fluid NAME(parameters) {
  regime a .. b { generator = Q; drift = r; variance = v }
  boundary x { generator = Q; drift = d; absorb = phases; cross = phases }
}
  A real level. Between a and b the phase follows Q, and in phase i the level moves with
  drift r[i] and variance v[i]. The regimes tile the levels, and the last may end at inf.
fluid NAME(parameters) {
  level x in a .. b
  state k in a .. b
  on EVENT at RATE if CONDITION { k += 1 }
  drift = r; variance = v
}
  The same, written as events. Rates, drift and variance may use k, and compare x with numbers.
)"},
    Topic{" arrivals ", R"(arrivals NAME { generator = Q; drift = r; variance = v }
  A Markov modulated fluid arrival process, for sample, loglik and fit_arrivals.
)"},
    Topic{" query from at using tolerance level phase ",
          R"(query NAME: MODEL from level L, phase P at t = TIMES for x = VALUES using METHOD tolerance e {
  column = MEASURE
}
  Any clause may be left out if no measure needs it. A time may be inf, or random: at t ~ erlang(3).
  A model with variables starts `from n = 3, x = 1`; those left out start at their lowest.
  Measures: P(level > 5), E(level), Var(level), quantile(level, 0.99), density(level, x),
            P(hit(10) <= t), E(hit(n >= 10)), throughput(EVENT), integral(P(level == 0)),
            and arithmetic on these.
  Methods:  auto, laplace, uniformization, cme(N), euler(n), erlang(N),
            simulation(runs = n, seed = s).
)"},
};

std::string indented(const std::string& text) {
  std::string out = "  ";
  for (const char c : text) out += c == '\n' ? std::string("\n  ") : std::string(1, c);
  return out + "\n";
}

std::string about(const NameInfo& info) {
  const bool is_own = info.module.empty() && !info.source.empty();
  std::string text = (is_own ? info.source : info.signature) + "\n";
  if (!info.doc.empty()) text += indented(info.doc);
  return text;
}

// Each signature, over the first sentence of its doc comment.
std::string summarise(const std::vector<NameInfo>& names,
                      const std::function<bool(const NameInfo&)>& wanted) {
  std::string text;
  for (const NameInfo& info : names) {
    if (!wanted(info)) continue;
    std::string doc = info.doc;
    std::ranges::replace(doc, '\n', ' ');
    if (const std::size_t stop = doc.find(". "); stop != std::string::npos) doc.resize(stop + 1);
    text += info.signature + "\n" + (doc.empty() ? "" : indented(doc));
  }
  return text;
}

// A module, or a name in one, whether or not the session has imported it.
std::string search_library(const std::string& topic) {
  const SessionOptions options = driver::session_options();
  for (const auto& [module, source] : options.library) {
    Session scratch(options);
    scratch.compile_input("import " + module);
    const auto is_member = [&name = module](const NameInfo& info) { return info.module == name; };
    if (module == topic) return summarise(scratch.names(), is_member);
    if (const std::optional<NameInfo> info = scratch.look_up(topic); info && is_member(*info))
      return about(*info) + fmt::format("  It needs `import {}`.\n", module);
  }
  return "";
}

}  // namespace

std::string help(const Session& session, const std::string& topic) {
  if (topic.empty() || topic.starts_with(':')) {
    std::vector<std::string> modules;
    for (const auto& [module, source] : driver::session_options().library) modules.push_back(module);
    return fmt::format("{}Modules to import: {}.\n", kOverview, fmt::join(modules, ", "));
  }
  std::string text;
  if (const std::optional<NameInfo> info = session.look_up(topic)) text = about(*info);
  if (topic == "builtins")
    text +=
        summarise(session.names(), [](const NameInfo& info) { return info.kind == NameInfo::Kind::Builtin; });
  for (const auto& [words, explanation] : kStatements) {
    if (words.find(" " + topic + " ") != std::string_view::npos) text += explanation;
  }
  if (text.empty()) text = search_library(topic);
  if (text.empty()) {
    fail("unknown-topic", {}, fmt::format("there is no help on `{}`", topic),
         "Tab completes names; :help alone lists the commands and the modules");
  }
  return text;
}

std::string list_definitions(const Session& session) {
  const std::string source = session.replay_source();
  return source.empty() ? "# nothing is defined yet\n" : source;
}

}  // namespace qmod::repl
