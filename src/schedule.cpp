#include "schedule.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "linalg.h"

namespace elfving {
namespace {

Matrix take(const Matrix& source, const Rows& rows) {
  Matrix result(count(rows), source.cols());
  for (Index i = 0; i < count(rows); ++i) result.row(i) = source.row(rows[i]);
  return result;
}

// With V = L L', the information is J'V^-1 J + tr(V^-1 dV_a V^-1 dV_b) / 2. Its
// roots are the rows of L^-1 J, and the entries of L^-1 dV L^-T: those on the
// diagonal over sqrt(2), and those below as they are.
Matrix subject_rows(const SampleMoments& moments, const Rows& samples) {
  const Index m = count(samples);
  const Index p = moments.mean_gradient.cols();
  const Matrix g = take(moments.slopes, samples);
  Matrix v = g * moments.omega * g.transpose();
  for (Index i = 0; i < m; ++i) v(i, i) += moments.residual(samples[i]);
  const Eigen::LLT<Matrix> cholesky(v);
  if (cholesky.info() != Eigen::Success) return Matrix::Constant(p, p, NAN);
  const Matrix root = cholesky.matrixL().solve(Matrix::Identity(m, m));
  const Matrix residual_gradient = take(moments.residual_gradient, samples);

  Matrix rows = Matrix::Zero(std::max(p, m + m * (m + 1) / 2), p);
  rows.topRows(m) = root * take(moments.mean_gradient, samples);
  const Matrix whitened = root * g;
  Matrix half(m, g.cols());
  Matrix change(m, m);
  for (Index a = 0; a < p; ++a) {
    // dV = half G' + G half' + diag(d residual)
    half.noalias() =
        root * (take(moments.slope_gradients[a], samples) * moments.omega);
    half.noalias() += 0.5 * whitened * moments.omega_gradients[a];
    change.noalias() = half * whitened.transpose();
    change.noalias() += whitened * half.transpose();
    change.noalias() +=
        root * residual_gradient.col(a).asDiagonal() * root.transpose();
    Index next = m;
    for (Index i = 0; i < m; ++i) {
      for (Index j = 0; j < i; ++j) rows(next++, a) = change(i, j);
      rows(next++, a) = change(i, i) / std::sqrt(2.0);
    }
  }
  return rows;
}

}  // namespace

Matrix schedule_roots(const SampleMoments& moments,
                      const Eigen::MatrixXi& schedules, const Poll& poll) {
  const Index p = moments.mean_gradient.cols();
  Matrix roots(schedules.rows(), p * p);
  Rows samples;
  for (Index i = 0; i < schedules.rows(); ++i) {
    poll();
    samples.clear();
    for (Index j = 0; j < schedules.cols(); ++j) {
      if (schedules(i, j) >= 0) samples.push_back(schedules(i, j));
    }
    const Matrix columns =
        compressed(subject_rows(moments, samples)).transpose();
    roots.row(i) = MatrixView(columns.data(), 1, p * p);
  }
  return roots;
}

}  // namespace elfving
