#include "factors.h"

#include <algorithm>
#include <numeric>

namespace elfving {

Rows Factors::all_rows() const {
  Rows rows(n());
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

Matrix Factors::gather(const Rows& rows) const {
  Matrix blocks(p(), count(rows) * k());
  for (Index i = 0; i < count(rows); ++i) {
    for (Index l = 0; l < k(); ++l) {
      blocks.col(i * k() + l) = matrices_[l].row(rows[i]);
    }
  }
  return blocks;
}

Vector Factors::sensitivity(const Matrix& directions) const {
  constexpr Index kBlockRows = 512;  // the products stay in the cache
  Vector result = Vector::Zero(n());
  Vector product(kBlockRows);
  for (Index start = 0; start < n(); start += kBlockRows) {
    const Index size = std::min(kBlockRows, n() - start);
    for (const MatrixView& matrix : matrices_) {
      for (Index j = 0; j < directions.cols(); ++j) {
        product.head(size).noalias() =
            matrix.middleRows(start, size) * directions.col(j);
        result.segment(start, size) += product.head(size).cwiseAbs2();
      }
    }
  }
  return result;
}

Factors::Extremes Factors::extremes() const {
  Extremes found{Vector::Zero(p()), Rows(p(), 0)};
  for (const MatrixView& matrix : matrices_) {
    for (Index j = 0; j < p(); ++j) {
      Index row = 0;
      const double size = matrix.col(j).cwiseAbs().maxCoeff(&row);
      if (size > found.size(j)) {
        found.size(j) = size;
        found.rows[j] = row;
      }
    }
  }
  return found;
}

void sort_unique(Rows& rows) {
  std::sort(rows.begin(), rows.end());
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
}

}  // namespace elfving
