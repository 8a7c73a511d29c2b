// Reading a fluid segment layer by layer. Where many copies of a short segment hold cuts, it is cheaper
// to express each of its layers in terms of what enters the segment, once, than to descend in each copy.
#pragma once

#include "runtime/solver/segment.h"

namespace qmod::solver {

template <class T>
class LayerTable {
 public:
  LayerTable(const Interior<T>& segment, const Lanes& lanes)
      : layer_(&thinnest(segment)), columns_(tabulate(segment, lanes)) {}

  // Whether the table costs less than descending further would. Building it takes two products of a
  // matrix and a vector for each column; each step down takes one for each copy.
  static bool pays(const Interior<T>& segment, int copies) {
    const Interior<T>& layer = thinnest(segment);
    return &layer == &segment || 4 * (segment.width / layer.width) * stride(layer) <= 3 * copies;
  }

  const Number& layer_width() const { return layer_->width; }
  int layers() const { return columns_.cols() / stride(*layer_); }
  // As Interior::rewards and Interior::density_series of that layer, but by what enters the segment.
  View<const T> rewards(int layer) const {
    return columns_.view().col_range(layer * stride(*layer_), layer_->rewards.cols());
  }
  View<const T> density_series(int layer) const {
    return columns_.view().col_range(layer * stride(*layer_) + layer_->rewards.cols(),
                                     layer_->density_series.cols());
  }

 private:
  static const Interior<T>& thinnest(const Interior<T>& segment) {
    return segment.lower ? thinnest(*segment.lower) : segment;
  }
  static int stride(const Interior<T>& layer) { return layer.rewards.cols() + layer.density_series.cols(); }

  // A fluid segment's two parts are alike.
  static Matrix<T> tabulate(const Interior<T>& segment, const Lanes& lanes) {
    if (!segment.lower) {
      Matrix<T> table(segment.rewards.rows(), stride(segment));
      assign(table.view(), segment.rewards);
      assign(table.view().col_range(segment.rewards.cols(), segment.density_series.cols()),
             segment.density_series);
      return table;
    }
    const int up = lanes.upward();
    const int down = lanes.downward();
    Matrix<T> seam(up + down, lanes.count());
    assign(seam.view(), segment.seam_from_below);
    assign(seam.view().row_range(up, down), segment.seam_from_above);
    const Matrix<T> part = tabulate(*segment.lower, lanes);
    Matrix<T> table(up + down, 2 * part.cols());
    const View<T> lower = table.view().col_range(0, part.cols());
    const View<T> upper = table.view().col_range(part.cols(), part.cols());
    assign(lower, part.view().row_range(0, up));
    multiply_add(lower, seam.view().col_range(lanes.rising, down), part.view().row_range(up, down));
    assign(upper.row_range(up, down), part.view().row_range(up, down));
    multiply_add(upper, seam.view().col_range(0, up), part.view().row_range(0, up));
    return table;
  }

  const Interior<T>* layer_;
  Matrix<T> columns_;
};

}  // namespace qmod::solver
