#include "hessian.h"

#include "linalg.h"

namespace elfving {

Hessian::Hessian(Curvature curvature, const Vector& diagonal) {
  // The diagonal is raised by about the rounding error of the products.
  constexpr double kRounding = 1e-14;
  Matrix& matrix = curvature.dense;
  if (matrix.size() > 0) {
    matrix.diagonal() = (1 + kRounding) * matrix.diagonal() + diagonal;
  } else {
    scales_ = diagonal.cwiseSqrt().cwiseInverse();
    const Matrix scaled = scales_.asDiagonal() * curvature.features;
    basis_ = orthonormal_basis(scaled);
    const Matrix inner = basis_.transpose() * scaled;
    matrix = inner * inner.transpose();
    matrix.diagonal().array() = (1 + kRounding) * matrix.diagonal().array() + 1;
  }
  cholesky_.compute(matrix);
}

Matrix Hessian::lower_solve(const Matrix& x) const {
  if (scales_.size() == 0) return cholesky_.matrixL().solve(x);
  const Matrix scaled = scales_.asDiagonal() * x;
  const Matrix along = basis_.transpose() * scaled;
  Matrix across = scaled - basis_ * along;
  across -= basis_ * (basis_.transpose() * across);
  return across + basis_ * cholesky_.matrixL().solve(along);
}

Vector Hessian::upper_solve(const Vector& x) const {
  if (scales_.size() == 0) return cholesky_.matrixU().solve(x);
  const Vector along = basis_.transpose() * x;
  Vector across = x - basis_ * along;
  across -= basis_ * (basis_.transpose() * across);
  return scales_.cwiseProduct(across +
                              basis_ * cholesky_.matrixU().solve(along));
}

}  // namespace elfving
