#include "runtime/sparse/course.h"

namespace qmod::sparse {
namespace {

class SteppedCourse final : public Course {
 public:
  SteppedCourse(std::vector<ir::Vector> series, double rate, double negligible,
                std::optional<StepCounts> random)
      : series_(std::move(series)),
        areas_(series_.size()),
        rate_(rate),
        negligible_(negligible),
        is_random_(random),
        counts_(std::move(random).value_or(StepCounts())) {}

  Number value(int function, const Number& time) override {
    return counts_at(time).mean_of(series_[function]);
  }

  // Each step lasts 1 / rate on average, however many there are.
  Number integral(int function, const Number& time) override {
    ir::Vector& area = areas_[function];
    if (area.empty()) area = running_sums(0, series_[function], rate_);
    return counts_at(time).mean_of(area);
  }

 private:
  const StepCounts& counts_at(const Number& time) {
    if (!is_random_ && time != counted_) counts_ = poisson_counts((counted_ = time) * rate_, negligible_);
    return counts_;
  }

  std::vector<ir::Vector> series_;
  std::vector<ir::Vector> areas_;
  double rate_;
  double negligible_;
  bool is_random_;
  StepCounts counts_;
  Number counted_ = -1;
};

}  // namespace

ir::Vector running_sums(const Number& first, const ir::Vector& series, double rate) {
  ir::Vector sums = {first};
  for (const Number& term : series) sums.push_back(sums.back() + term / rate);
  return sums;
}

std::unique_ptr<Course> course_of_steps(std::vector<ir::Vector> series, double rate, double negligible,
                                        std::optional<StepCounts> random) {
  return std::make_unique<SteppedCourse>(std::move(series), rate, negligible, std::move(random));
}

}  // namespace qmod::sparse
