#include "schedule.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "linalg.h"

namespace elfving {
namespace {

// With V = L L', the information is J'V^-1 J + tr(V^-1 dV_a V^-1 dV_b) / 2. Its
// roots are the rows of L^-1 J, and the entries of L^-1 dV L^-T: those on the
// diagonal over sqrt(2), and those below as they are.
//
// The matrices are so small that making them would take longer than using them,
// so they are kept from one subject to the next.
class Subject {
 public:
  explicit Subject(const SampleMoments& moments) : moments_(moments) {
    for (Index a = 0; a < moments.mean_gradient.cols(); ++a) {
      // dV = half G' + G half' + diag(d residual)
      halves_.emplace_back(moments.slope_gradients[a] * moments.omega +
                           0.5 * moments.slopes * moments.omega_gradients[a]);
      moves_effects_.push_back(!halves_[a].isZero(0));
      moves_residual_.push_back(!moments.residual_gradient.col(a).isZero(0));
    }
  }

  const Matrix& roots(const Rows& samples) {
    const Index m = count(samples);
    const Index p = moments_.mean_gradient.cols();
    rows_.setZero(std::max(p, m + m * (m + 1) / 2), p);
    if (!factorise(samples)) return rows_.setConstant(NAN);
    rows_.topRows(m) =
        inverse_.lazyProduct(take(moments_.mean_gradient, samples, gradient_));
    for (Index a = 0; a < p; ++a) {
      if (moves_effects_[a]) add_effects(a, samples);
      if (moves_residual_[a]) add_residual(a, samples);
    }
    for (Index i = 0; i < m; ++i)
      rows_.row(m + i * (i + 3) / 2) /= std::sqrt(2.0);
    return rows_;
  }

 private:
  static const Matrix& take(const Matrix& source, const Rows& rows,
                            Matrix& into) {
    into.resize(count(rows), source.cols());
    for (Index i = 0; i < count(rows); ++i) into.row(i) = source.row(rows[i]);
    return into;
  }

  // Finds L^-1 and L^-1 G, if V is positive definite.
  bool factorise(const Rows& samples) {
    const Index m = count(samples);
    take(moments_.slopes, samples, slopes_);
    half_ = slopes_.lazyProduct(moments_.omega);
    variance_ = half_.lazyProduct(slopes_.transpose());
    for (Index i = 0; i < m; ++i)
      variance_(i, i) += moments_.residual(samples[i]);
    if (cholesky_.compute(variance_).info() != Eigen::Success) return false;
    inverse_.setIdentity(m, m);
    for (Index j = 0; j < m; ++j)
      cholesky_.matrixL().solveInPlace(inverse_.col(j));
    whitened_ = inverse_.lazyProduct(slopes_);
    return true;
  }

  void add_effects(Index a, const Rows& samples) {
    half_ = inverse_.lazyProduct(take(halves_[a], samples, slopes_));
    variance_ = half_.lazyProduct(whitened_.transpose());
    for (Index i = 0, next = count(samples); i < count(samples); ++i) {
      for (Index j = 0; j <= i; ++j)
        rows_(next++, a) += variance_(i, j) + variance_(j, i);
    }
  }

  void add_residual(Index a, const Rows& samples) {
    for (Index i = 0, next = count(samples); i < count(samples); ++i) {
      for (Index j = 0; j <= i; ++j, ++next) {
        for (Index k = 0; k <= j; ++k)
          rows_(next, a) += inverse_(i, k) * inverse_(j, k) *
                            moments_.residual_gradient(samples[k], a);
      }
    }
  }

  const SampleMoments& moments_;
  std::vector<Matrix> halves_;  // for each parameter, n x q
  std::vector<bool> moves_effects_, moves_residual_;
  Eigen::LLT<Matrix> cholesky_;
  Matrix gradient_, slopes_, half_, variance_, inverse_, whitened_, rows_;
};

}  // namespace

Matrix schedule_roots(const SampleMoments& moments,
                      const Eigen::MatrixXi& schedules, const Poll& poll) {
  const Index p = moments.mean_gradient.cols();
  Matrix roots(schedules.rows(), p * p);
  Subject subject(moments);
  Rows samples;
  for (Index i = 0; i < schedules.rows(); ++i) {
    poll();
    samples.clear();
    for (Index j = 0; j < schedules.cols(); ++j) {
      if (schedules(i, j) >= 0) samples.push_back(schedules(i, j));
    }
    const Matrix columns = compressed(subject.roots(samples)).transpose();
    roots.row(i) = MatrixView(columns.data(), 1, p * p);
  }
  return roots;
}

}  // namespace elfving
