#include "estimate.h"

#include "linalg.h"

namespace elfving {

Estimate estimate(const Matrix& blocks, const Vector& weights, const Vector& c,
                  double tolerance) {
  const Index k = blocks.cols() / weights.size();
  // The range of M does not depend on the weights, so they stay out of it.
  const LeftSvd svd = left_svd(blocks);
  Estimate result;
  result.rank = svd.rank(tolerance);
  const Matrix range = svd.u.leftCols(result.rank);
  const Vector unit = c.stableNormalized();
  result.outside = unit - range * (range.transpose() * unit);
  if (result.outside.norm() > tolerance) return result;

  // With M = A A', c'M^-c is the least |v|^2 with A v = c.
  const Vector roots = weights.cwiseSqrt();
  Matrix a = range.transpose() * blocks;
  for (Index i = 0; i < roots.size(); ++i) a.middleCols(i * k, k) *= roots(i);
  const LeastNorm solution = least_norm(a, range.transpose() * c);
  result.variance = solution.z.squaredNorm();
  result.z =
      MatrixView(solution.z.data(), k, roots.size()) * roots.asDiagonal();
  result.direction = range * solution.y;
  return result;
}

}  // namespace elfving
