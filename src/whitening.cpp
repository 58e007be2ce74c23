#include "whitening.h"

#include <algorithm>

#include "linalg.h"

namespace elfving {
namespace {

constexpr double kRankTolerance = 1e-12;
constexpr double kUnderflow = 1e-290;  // below this, 1 / size may overflow
constexpr Index kEvenRows = 200;

}  // namespace

Vector Whitening::missed(const Vector& c) const {
  for (Index j = 0; j < c.size(); ++j) {
    if (scale(j) == 0 && c(j) != 0) return Vector::Unit(c.size(), j);
  }
  const Vector scaled = scale.cwiseProduct(c).stableNormalized();
  const Vector outside = unseen * (unseen.transpose() * scaled);
  // Rounding turns the kept directions by about the condition times 1e-16.
  const double allowed = std::clamp(1e-15 * condition, 1e-9, 1e-6);
  return outside.norm() > allowed ? Vector(outside.normalized()) : Vector();
}

Whitening whiten(const Factors& factors, const Rows& rows, const Vector& size) {
  Whitening result;
  result.scale = (size.array() > kUnderflow).select(size.cwiseInverse(), 0.0);
  const LeftSvd svd =
      left_svd(result.scale.asDiagonal() * factors.gather(rows));
  const Index rank = svd.rank(kRankTolerance);
  result.transform = result.scale.asDiagonal() * svd.u.leftCols(rank) *
                     svd.values.head(rank).cwiseInverse().asDiagonal();
  result.unseen = svd.u.rightCols(factors.p() - rank);
  if (rank > 0) result.condition = svd.values(0) / svd.values(rank - 1);
  return result;
}

Sample spanning_sample(const Factors& factors) {
  const Factors::Extremes extremes = factors.extremes();
  Sample sample{extremes.rows, {}};
  const Index even = std::min(factors.n(), kEvenRows + 2 * factors.p());
  for (Index i = 0; i < even; ++i) {
    sample.rows.push_back(i * (factors.n() - 1) / std::max<Index>(even - 1, 1));
  }
  sort_unique(sample.rows);
  for (Index pass = 0; pass <= factors.p(); ++pass) {
    sample.whitening = whiten(factors, sample.rows, extremes.size);
    const Whitening& whitening = sample.whitening;
    const Index before = count(sample.rows);
    for (Index j = 0; j < whitening.unseen.cols(); ++j) {
      Index row = 0;
      const double largest = factors
                                 .sensitivity(whitening.scale.cwiseProduct(
                                     whitening.unseen.col(j)))
                                 .maxCoeff(&row);
      if (largest > kRankTolerance * kRankTolerance) sample.rows.push_back(row);
    }
    sort_unique(sample.rows);
    if (count(sample.rows) == before) break;
  }
  return sample;
}

}  // namespace elfving
