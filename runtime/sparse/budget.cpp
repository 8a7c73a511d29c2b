#include "runtime/sparse/budget.h"

#include <fmt/format.h>

#include "runtime/base/linalg/number.h"
#include "runtime/base/support/interrupt.h"

namespace qmod::sparse {
namespace {

constexpr const char* kShrinkHint = "use fewer variables or smaller ranges, or `using simulation`";

}  // namespace

double room_share() { return working_bits() == kDoubleBits ? 1 : kRoomInMpfr; }

void Budget::spend(double seconds) {
  check_interrupt();
  spent_ += seconds;
  if (spent_ > allowed_) require(0, "so many of its states matter", kShrinkHint);
}

void Budget::require(double seconds, const std::string& reason, const std::string& hint) const {
  if (spent_ + seconds <= allowed_) return;
  fail("limit-work", place_,
       fmt::format("solving {} would pass the limit of about {:g} seconds of work, because {}", model_,
                   allowed_, reason),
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
