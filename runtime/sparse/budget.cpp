#include "runtime/sparse/budget.h"

#include <fmt/format.h>

#include "runtime/base/linalg/number.h"
#include "runtime/base/support/interrupt.h"

namespace qmod::sparse {
namespace {

constexpr const char* kShrinkHint = "use fewer variables or smaller ranges, or `using simulation`";

}  // namespace

double room_share() { return working_bits() == kDoubleBits ? 1 : kRoomInMpfr; }

double Budget::affordable(double seconds) {
  const double wanted = std::min(spent_ + seconds, cap_);
  if (wanted > allowed_) allowed_ = allowance_ ? allowance_(wanted) : kMostSeconds;
  return std::min(seconds, std::min(allowed_, cap_) - spent_);
}

void Budget::spend(double seconds) {
  check_interrupt();
  if (affordable(seconds) < seconds) require(seconds, "so many of its states matter", kShrinkHint);
  spent_ += seconds;
}

void Budget::require(double seconds, const std::string& reason, const std::string& hint) {
  if (affordable(seconds) >= seconds) return;
  fail("limit-work", place_,
       fmt::format("solving {} would pass the limit of about {:g} seconds of work, because {}", model_,
                   kMostSeconds, reason),
       hint);
}

void Budget::require_room(double states, double transitions) const {
  const bool has_too_many_states = states > kMostStates * room_share();
  if (!has_too_many_states && transitions <= kMostTransitions * room_share()) return;
  fail("limit-states", place_,
       fmt::format("solving {} would pass the limit of {:g} million {}", model_,
                   (has_too_many_states ? kMostStates : kMostTransitions) * room_share() / 1e6,
                   has_too_many_states ? "states" : "transitions"),
       kShrinkHint);
}

}  // namespace qmod::sparse
