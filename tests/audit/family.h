// A family draws random questions of one kind, each with a way to find its true answers.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "runtime/base/linalg/estimate.h"
#include "tests/audit/draw.h"
#include "tests/audit/question.h"

namespace qmod::audit {

// [row][column], each with the reference's own error, which is infinite where it has no value.
using References = std::vector<std::vector<Estimate>>;
using Reference = std::function<References(const Question&)>;

// Measures of a first-order fluid bend in time where a straight path arrives. The manual gives figures of up
// to 1e-4 there, and this allows ten times that.
inline constexpr double kFigureAtBend = 1e-3;

struct Case {
  Question question;
  Reference reference;
  // A question that must have the same answers. If there is one, qmod's answers to it are the reference.
  std::optional<Question> twin;
  // Where the manual says that the tolerance is out of reach: the largest figure that is still of use,
  // relative to max(1, |value|).
  double excused_figure = 0;
  bool portable_products = false;  // whether to answer it with Eigen's products
  // Whether an error, or a wide figure with a warning, will do: the manual does not promise this answer.
  bool may_decline = false;
  std::string excused_error;  // the name of one error that will do in any case
};

struct Family {
  std::string name;
  std::string reference;
  // Its part of a run's values, relative to other families. The weights sum to about 115,000, and each is as
  // many values as take some 15 CPU seconds, up to 6,000. Those likeliest to find a fault get more time.
  int weight = 0;
  Case (*draw)(Draw&) = nullptr;
  bool is_slow = false;  // one model may take many seconds, so the unit tests leave the family out
};

std::vector<Family> all_families();

}  // namespace qmod::audit
