// The families, by the file that defines them, and what those files share.
#pragma once

#include "tests/audit/family.h"
#include "tests/audit/references/references.h"

namespace qmod::audit {

std::vector<Family> qbd_families();
std::vector<Family> fluid_families();
std::vector<Family> random_fluid_families();
std::vector<Family> stripe_families();
std::vector<Family> bounce_families();
std::vector<Family> clock_families();
std::vector<Family> revival_families();
std::vector<Family> random_time_families();
std::vector<Family> formula_families();
std::vector<Family> shortcut_families();
std::vector<Family> peak_families();
std::vector<Family> rounding_families();
std::vector<Family> stdlib_families();
std::vector<Family> transformation_families();
std::vector<Family> arithmetic_families();
std::vector<Family> chain_queue_families();
std::vector<Family> chain_law_families();
std::vector<Family> random_chain_families();
std::vector<Family> condition_families();

// The names of the references, as the table shows them.
inline constexpr const char* kClosedForm = "closed form";
inline constexpr const char* kFullChain = "full chain";
inline constexpr const char* kUniformization = "uniformization";
inline constexpr const char* kEigenvectors = "eigenvectors";
inline constexpr const char* kAllStates = "all states";
inline constexpr const char* kCutStates = "cut states";
inline constexpr const char* kTwin = "twin question";

inline constexpr bool kSlow = true;

inline std::string text(double number) { return fmt::format("{}", number); }

// A number as a model writes it, and its value at the working precision.
struct Written {
  std::string text;
  std::function<Number()> value;
};

// `count` rising times, of which the last is `latest` and the others lie within a quarter of it.
std::vector<std::string> times_up_to(Draw& draw, double latest, int count);

// A QBD of a few narrow regimes and up to three phases, with rates within a factor `spread` of 1 of which a
// share `density` is not zero. It defines the levels b, x and other, and asks three measures and `more`.
Question small_qbd(Draw& draw, double spread, double density, std::vector<std::string> times,
                   const std::vector<std::string>& more);

struct FluidShape {
  double least_variance = 0;  // 0 for a first-order fluid
  bool mixes = false;         // all rates are positive, phase 1 always rises and phase 2 always falls
};

// A fluid of up to three regimes and phases, on the levels from 0 to 2.5 or inf. It defines a level x.
Question small_fluid(Draw& draw, const FluidShape& shape, std::vector<std::string> times,
                     std::vector<std::string> measures);
// One of each kind that a fluid has at a finite time.
std::vector<std::string> fluid_measures();

}  // namespace qmod::audit
