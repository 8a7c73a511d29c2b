// What the families of chains share.
#pragma once

#include "tests/audit/families/families.h"

namespace qmod::audit {

// Things to ask of a chain, in its own variables.
struct Topics {
  std::vector<std::string> values;      // expressions
  std::vector<std::string> conditions;  // for P(...)
  std::vector<std::string> targets;     // two or more different arguments of hit(...)
  std::vector<std::string> events;      // names, for throughput(...)
};

inline const std::string& pick(Draw& draw, const std::vector<std::string>& choices) {
  return choices[draw.whole(0, static_cast<int>(choices.size()) - 1)];
}

// Fixed times up to `latest`, the limit, or a random time; and a few measures of the kinds that suit them.
Question chain_question(Draw& draw, std::string definitions, std::string start, const Topics& topics,
                        double latest);

// Holds the case to `auto` or to one route, now and then with another tolerance. Only a chain that is a QBD
// is given to the Laplace route.
Case on_some_route(Draw& draw, Case drawn, bool is_qbd);

// For stiff chains and rare hits, on which uniformization could take minutes.
inline Case on_auto(Case drawn) {
  drawn.question.route = "auto";
  return drawn;
}

}  // namespace qmod::audit
