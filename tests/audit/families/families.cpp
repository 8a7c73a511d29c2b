#include "tests/audit/families/families.h"

#include <algorithm>

namespace qmod::audit {

std::vector<Family> all_families() {
  std::vector<Family> families;
  for (const auto group :
       {qbd_families, fluid_families, random_fluid_families, stripe_families, bounce_families, clock_families,
        revival_families, shortcut_families, peak_families, random_time_families, formula_families,
        rounding_families, stdlib_families, transformation_families, arithmetic_families,
        chain_queue_families, chain_law_families, random_chain_families, condition_families}) {
    for (Family& family : group()) families.push_back(std::move(family));
  }
  return families;
}

std::vector<std::string> times_up_to(Draw& draw, double latest, int count) {
  // Six digits, so that the times do not fall in step with a rhythm of a round period.
  constexpr int kDigits = 6;
  std::vector<double> times = {Draw::rounded(latest, kDigits)};
  while (std::ssize(times) < count)
    times.push_back(Draw::rounded(latest * draw.between(0.75, 0.999), kDigits));
  std::ranges::sort(times);
  std::vector<std::string> texts(times.size());
  std::ranges::transform(times, texts.begin(), text);
  return texts;
}

}  // namespace qmod::audit
