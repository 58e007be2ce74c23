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
class SubjectRoots {
 public:
  SubjectRoots(const SampleMoments& moments, const SubjectVariance& variance)
      : moments_(moments), variance_(variance) {}

  const Matrix& operator()(const Subject& subject) {
    const Index m = count(subject.slots);
    const Index p = moments_.mean_gradient.cols();
    rows_.setZero(std::max(p, m + m * (m + 1) / 2), p);
    if (!factorise(subject)) return rows_.setConstant(NAN);
    // The products run over the lower triangle of L^-1 alone.
    for (Index k = 0; k < m; ++k) {
      const auto gradient = moments_.mean_gradient.row(variance_.sample(subject, k));
      for (Index i = k; i < m; ++i) rows_.row(i) += inverse_(i, k) * gradient;
    }
    for (Index a = 0; a < p; ++a) {
      if (variance_.derivative(subject, a, change_)) whiten_change(a, m);
    }
    return rows_;
  }

 private:
  // Finds L^-1, if V is positive definite.
  bool factorise(const Subject& subject) {
    variance_.variance(subject, change_);
    if (cholesky_.compute(change_).info() != Eigen::Success) return false;
    const Matrix& lower = cholesky_.matrixLLT();
    const Index m = lower.rows();
    inverse_.setZero(m, m);
    for (Index j = 0; j < m; ++j) {
      for (Index i = j; i < m; ++i) {
        double sum = i == j ? 1 : 0;
        for (Index k = j; k < i; ++k) sum -= lower(i, k) * inverse_(k, j);
        inverse_(i, j) = sum / lower(i, i);
      }
    }
    return true;
  }

  void whiten_change(Index a, Index m) {
    left_.resize(m);
    for (Index i = 0, next = m; i < m; ++i) {
      for (Index l = 0; l <= i; ++l) {
        left_(l) = 0;
        for (Index k = 0; k <= i; ++k) left_(l) += inverse_(i, k) * change_(k, l);
      }
      for (Index j = 0; j <= i; ++j, ++next) {
        double sum = 0;
        for (Index l = 0; l <= j; ++l) sum += left_(l) * inverse_(j, l);
        rows_(next, a) = i == j ? sum / std::sqrt(2.0) : sum;
      }
    }
  }

  const SampleMoments& moments_;
  const SubjectVariance& variance_;
  Eigen::LLT<Matrix> cholesky_;
  Matrix change_, inverse_, rows_;
  Vector left_;
};

}  // namespace

Matrix schedule_roots(const SampleMoments& moments, const Schedules& schedules,
                      const Poll& poll) {
  const Index p = moments.mean_gradient.cols();
  Matrix roots(schedules.samples.rows(), p * p);
  const SubjectVariance variance(moments, schedules);
  SubjectRoots subject_roots(moments, variance);
  Subject subject{0, {}};
  for (; subject.schedule < roots.rows(); ++subject.schedule) {
    poll();
    schedules.find_slots(subject);
    const Matrix columns = compressed(subject_roots(subject)).transpose();
    roots.row(subject.schedule) = MatrixView(columns.data(), 1, p * p);
  }
  return roots;
}

}  // namespace elfving
