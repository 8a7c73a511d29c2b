#include "tests/audit/audit.h"

#include <algorithm>
#include <ctime>

#include "runtime/base/linalg/product.h"
#include "runtime/base/support/interrupt.h"
#include "tests/audit/deadline.h"

namespace qmod::audit {
namespace {

// Answers a case's questions and records the verdicts.
class Examination {
 public:
  Examination(const Case& drawn, const Run& run, std::string title)
      : case_(drawn), run_(run), title_(std::move(title)) {}

  // A value may be right only because another row or column led the solver to look closer, and it may be
  // wrong only in such company. So a table is asked either as a whole or one cell at a time.
  Findings examine(bool as_a_whole) {
    const Question& question = case_.question;
    if (!find_references()) return findings_;
    const std::optional<Reply> whole = as_a_whole ? reply_to(question) : std::nullopt;
    if (as_a_whole && !whole) return findings_;
    for (std::size_t r = 0; r < question.times.size(); ++r) {
      for (std::size_t c = 0; c < question.measures.size(); ++c) {
        if (whole) {
          record(question, *whole, r, c, references_[r][c]);
        } else if (const std::optional<Reply> alone = reply_to(question.cell(r, c))) {
          record(question.cell(r, c), *alone, 0, 0, references_[r][c]);
        } else if (findings_.count(Verdict::Refused) > 0) {
          return findings_;
        }
      }
    }
    return findings_;
  }

 private:
  bool find_references() {
    if (case_.twin) {
      const std::optional<Reply> reply = reply_to(*case_.twin);
      if (reply) references_ = reply->result.cells;
      return reply.has_value();
    }
    try {
      references_ = case_.reference(case_.question);
      return true;
    } catch (const Failure& failure) {
      refuse(case_.question, failure.what());
      return false;
    }
  }

  std::optional<Reply> reply_to(const Question& question) {
    std::optional<PortableProducts> products;
    if (case_.portable_products) products.emplace();
    try {
      const Deadline deadline(run_.patience);
      return ask(question);
    } catch (const Interrupted&) {
      refuse(question, fmt::format("no answer in {} s", run_.patience));
    } catch (const Failure& failure) {
      const std::string& name = failure.diagnostic.name;
      if (name == case_.excused_error || (case_.may_decline && name != "internal-error")) {
        count(Verdict::Declined);
        ++findings_.reasons[name];
      } else {
        refuse(question, failure.what());
      }
    } catch (const std::exception& error) {
      refuse(question, error.what());
    }
    return std::nullopt;
  }

  void refuse(const Question& question, const std::string& reason) {
    count(Verdict::Refused);
    report(Verdict::Refused, reason, question);
  }

  void record(const Question& question, const Reply& reply, std::size_t row, std::size_t column,
              const Estimate& reference) {
    const Estimate& found = reply.result.cells[row][column];
    const auto [verdict, ratio, warned] =
        judge(found, reply.result.diagnostics, reference,
              {reply.tolerance, excused_figure(question.measures[column], reference), case_.twin.has_value(),
               case_.may_decline, question.is_simulated()});
    count(verdict);
    if (warned) ++findings_.warned;
    if (ratio > 0) findings_.errors_over_figures.push_back(ratio);
    const int digits = std::max(std::numeric_limits<double>::max_digits10,
                                static_cast<int>(-std::log10(reply.tolerance)) + kDigitsPastTolerance);
    const auto shown = [&](const Estimate& estimate) {
      return estimate.value.to_scientific(digits) + " ± " + estimate.error.to_scientific(2);
    };
    const std::string finding =
        fmt::format("{} at {} is {}\n# the reference is {}", question.measures[column], question.times[row],
                    shown(found), shown(reference));
    if (run_.lists_values) fmt::print("# {}: {}\n", finding, describe(verdict));
    if (is_failure(verdict) && findings_.count(verdict) == 1) report(verdict, finding, question);
  }

  // Where a probability bends, its density jumps, and the manual sets no limit to a density's figure beside
  // its jump. The reference shows those places by an error of its own that is large.
  double excused_figure(const std::string& measure, const Estimate& reference) const {
    constexpr double kErrorBesideJump = 1e-6;
    const bool is_beside_jump = case_.excused_figure == kFigureAtBend && measure.starts_with("density") &&
                                isfinite(reference.error) && reference.error > kErrorBesideJump;
    return is_beside_jump ? kInfinity : case_.excused_figure;
  }

  void count(Verdict verdict) {
    ++findings_.values;
    ++findings_.counts[verdict];
  }

  void report(Verdict verdict, const std::string& finding, const Question& question) {
    std::string text =
        fmt::format("# {}: {}\n# {}\n{}", title_, describe(verdict), finding, question.source());
    if (case_.portable_products) text += "# It was answered with Eigen's products.\n";
    if (case_.twin && verdict == Verdict::TooSmall)
      text += "# The reference is qmod's answer to this file:\n" + case_.twin->source();
    findings_.faults.push_back({verdict, std::move(text)});
  }

  // A figure often lies a few digits below the tolerance, and the printed value must show its error.
  static constexpr int kDigitsPastTolerance = 6;

  const Case& case_;
  const Run& run_;
  std::string title_;
  References references_;
  Findings findings_;
};

// The 32-bit FNV-1a hash, which unlike std::hash is the same everywhere.
std::uint32_t hash_of(const std::string& text) {
  std::uint32_t hash = 2166136261U;
  for (const unsigned char letter : text) hash = (hash ^ letter) * 16777619U;
  return hash;
}

}  // namespace

double Findings::worst_error_over_figure() const {
  return errors_over_figures.empty() ? 0 : std::ranges::max(errors_over_figures);
}

double Findings::median_looseness() const {
  if (errors_over_figures.empty()) return std::numeric_limits<double>::quiet_NaN();
  std::vector<double> ratios = errors_over_figures;
  const auto middle = ratios.begin() + std::ssize(ratios) / 2;
  std::ranges::nth_element(ratios, middle);
  return 1 / *middle;
}

void Findings::add(const Findings& other) {
  models += other.models;
  values += other.values;
  for (const auto& [verdict, count] : other.counts) counts[verdict] += count;
  for (const auto& [reason, count] : other.reasons) reasons[reason] += count;
  warned += other.warned;
  errors_over_figures.insert(errors_over_figures.end(), other.errors_over_figures.begin(),
                             other.errors_over_figures.end());
  cpu_seconds += other.cpu_seconds;
  faults.insert(faults.end(), other.faults.begin(), other.faults.end());
}

Case draw_case(const Family& family, const Run& run, int model) {
  Draw draw(run.seed, hash_of(family.name) + model);
  Case drawn = family.draw(draw);
  if (!run.route.empty() && run.route != drawn.question.route) {
    drawn.question.route = run.route == "simulation" ? kSimulation : run.route;
    // No one route serves every model, but `auto` has them all.
    drawn.may_decline = drawn.may_decline || run.route != "auto";
  }
  return drawn;
}

Findings audit_model(const Family& family, const Run& run, int model) {
  const std::clock_t began = std::clock();
  const Case drawn = draw_case(family, run, model);
  const std::string title = fmt::format("--family {} --seed {} --model {}{}{}", family.name, run.seed, model,
                                        run.route.empty() ? "" : " --using ", run.route);
  Findings findings = Examination(drawn, run, title).examine(model % 2 == 0);
  findings.models = 1;
  findings.cpu_seconds = static_cast<double>(std::clock() - began) / CLOCKS_PER_SEC;
  return findings;
}

Findings audit(const Family& family, const Run& run, int values) {
  Findings findings;
  while (findings.values < values) findings.add(audit_model(family, run, findings.models + 1));
  return findings;
}

int share_of(int values, const Family& family, const std::vector<Family>& families) {
  double total = 0;
  for (const Family& each : families) total += each.weight;
  return static_cast<int>(std::ceil(values / total * family.weight));
}

}  // namespace qmod::audit
