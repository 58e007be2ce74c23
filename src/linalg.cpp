#include "linalg.h"

#include <Eigen/LU>
#include <Eigen/QR>
#include <Eigen/SVD>
#include <algorithm>

namespace elfving {

using PivotedQr = Eigen::ColPivHouseholderQR<Matrix>;

// With A' P = Q R, A and the small square P R' have the same U and values.
LeftSvd left_svd(const Matrix& a) {
  if (a.size() == 0) {
    return {Matrix::Identity(a.rows(), a.rows()), Vector::Zero(a.rows())};
  }
  const PivotedQr qr(a.transpose());
  const Index height = std::min(a.rows(), a.cols());
  Matrix triangle = Matrix::Zero(a.rows(), a.rows());
  triangle.topRows(height) =
      qr.matrixQR().topRows(height).triangularView<Eigen::Upper>();
  const Eigen::JacobiSVD<Matrix, Eigen::NoQRPreconditioner> svd(
      triangle, Eigen::ComputeFullV);
  return {qr.colsPermutation() * svd.matrixV(), svd.singularValues()};
}

Rows independent_columns(const Matrix& a) {
  const PivotedQr qr(a);
  const int* order = qr.colsPermutation().indices().data();
  return {order, order + a.rows()};
}

Matrix inverse(const Matrix& a) { return a.partialPivLu().inverse(); }

LeastNorm least_norm(const Matrix& a, const Vector& b) {
  const PivotedQr qr(a.transpose());
  const Index r = a.rows();
  const auto upper = qr.matrixQR().topRows(r).triangularView<Eigen::Upper>();
  Vector z = Vector::Zero(a.cols());
  z.head(r) = upper.transpose().solve(qr.colsPermutation().transpose() * b);
  const Vector y = upper.solve(z.head(r));
  return {qr.householderQ() * z, qr.colsPermutation() * y};
}

}  // namespace elfving
