// A long stretch of time on a small window, by squaring its dense matrix of transition chances. That takes
// the logarithm of the number of steps, so it serves stiff chains and rare targets.
//
// Two more states absorb what reaches a target and what leaks. All entries are sums of positive terms, and
// each row is scaled back to a sum of 1 after each squaring, so rounding adds up over the squarings and not
// the steps.
#pragma once

#include <map>

#include "runtime/sparse/course.h"
#include "runtime/sparse/window.h"

namespace qmod::sparse {

class Leap final : public Course {
 public:
  // `mass` and `functions` are by position. One more function follows those: the mass that has reached a
  // target, which starts at `arrived`. It works in doubles.
  Leap(const Window& window, const ir::Vector& mass, const Number& arrived,
       const std::vector<ir::Vector>& functions, double length);

  // What one costs. It is infinite if the matrices would not fit in memory.
  static double seconds(double states, double steps);

  Number value(int function, const Number& time) override;
  Number integral(int function, const Number& time) override;

  ir::Vector final_mass();
  // By position, about the greatest mass at any time, weighted by how long it lasts.
  std::vector<double> lasting_mass();
  double leak();
  double rounding() const;

 private:
  struct Point {
    Matrix<double> mass;       // one row
    Matrix<double> integrals;  // one row, by function
  };
  // A length of time. It takes a law x to x chances, and adds x areas to the integrals.
  struct Stride {
    Matrix<double> chances;
    Matrix<double> areas;
  };

  Stride first_stride() const;
  const Point& at(double share);

  int size_;  // of the window
  double length_;
  double rate_ = 0;
  Matrix<double> step_;
  Matrix<double> functions_;     // a column for each
  std::vector<Stride> strides_;  // number k is 2^-k of the length
  std::map<double, Point> points_;
};

}  // namespace qmod::sparse
