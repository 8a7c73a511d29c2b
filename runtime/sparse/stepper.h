// The steps x <- x (I + Q / rate) of the uniformized chain, on a window. Vectors are by position in it.
#pragma once

#include <memory>

#include "runtime/sparse/window.h"

namespace qmod::sparse {

class Stepper {
 public:
  virtual ~Stepper() = default;

  virtual void load(const ir::Vector& mass, const ir::Vector& sum) = 0;
  virtual ir::Vector mass() const = 0;
  virtual ir::Vector sum() const = 0;
  // The mass that the next step will leak.
  virtual double outflow() const = 0;
  // Gives each function's sum over the mass, adds the weighted mass to `sum`, and then steps.
  virtual void step(const Number& weight, std::span<Number> readings) = 0;
  virtual double seconds_per_step() const = 0;
};

// `rate` is at least each exit rate. The first runs in doubles, and the second at the working precision.
std::unique_ptr<Stepper> vector_stepper(const Window& window, double rate,
                                        const std::vector<ir::Vector>& functions);
std::unique_ptr<Stepper> exact_stepper(const Window& window, double rate, std::vector<ir::Vector> functions);

}  // namespace qmod::sparse
