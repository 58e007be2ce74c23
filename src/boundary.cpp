#include "boundary.h"

namespace elfving {

Matrix boundary_points(const Factors& factors, const Matrix& directions,
                       const Poll& poll) {
  Matrix points(factors.p(), directions.cols());
  for (Index j = 0; j < directions.cols(); ++j) {
    poll();
    Index row = 0;
    factors.sensitivity(directions.col(j)).maxCoeff(&row);
    const Matrix block = factors.gather({row});
    const Vector projection = block.transpose() * directions.col(j);
    points.col(j) = block * projection.normalized();
  }
  return points;
}

}  // namespace elfving
