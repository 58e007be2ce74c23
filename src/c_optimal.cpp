#include "c_optimal.h"

#include <algorithm>

#include "simplex.h"

namespace elfving {
namespace {

// The row with the highest score above `limit` in each of `stretches` runs of
// rows. Neighbours on a grid are near copies, so this finds more that is new
// than the worst rows overall would.
Rows worst_rows(const Vector& scores, double limit, Index stretches) {
  const Index length = (scores.size() + stretches - 1) / stretches;
  Rows rows;
  for (Index start = 0; start < scores.size(); start += length) {
    Index row = 0;
    const Index size = std::min(length, scores.size() - start);
    if (scores.segment(start, size).maxCoeff(&row) > limit) {
      rows.push_back(start + row);
    }
  }
  return rows;
}

void set_support(const Representation& found, const Rows& rows,
                 Solution& solution) {
  const Vector masses = found.z.colwise().norm();
  Rows kept;
  for (Index i = 0; i < masses.size(); ++i) {
    if (masses(i) > 0) kept.push_back(i);
  }
  solution.rows.resize(kept.size());
  solution.weights.resize(count(kept));
  for (Index i = 0; i < count(kept); ++i) {
    solution.rows[i] = rows[kept[i]];
    solution.weights(i) = masses(kept[i]) / masses.sum();
  }
}

}  // namespace

Solution c_optimal(const Factors& factors, const Vector& c,
                   const Settings& settings) {
  Sample sample = spanning_sample(factors, settings.noise);
  Rows& rows = sample.rows;
  Solution solution;
  solution.whitening = sample.whitening;
  solution.missed = solution.whitening.missed(c);
  if (solution.missed.size() > 0) return solution;

  const Matrix& w = solution.whitening.transform;
  const Vector target = (w.transpose() * c).stableNormalized();
  for (Index round = 0; round < settings.max_rounds; ++round) {
    const Representation found =
        simplex(w.transpose() * factors.gather(rows), factors.k(), target,
                settings.tolerance / 10, settings.poll);
    set_support(found, rows, solution);
    solution.direction = w * found.direction;
    const Vector scores = factors.sensitivity(solution.direction);
    solution.max_sensitivity = scores.maxCoeff();

    const Index before = count(rows);
    const Rows entering =
        worst_rows(scores, 1 + settings.tolerance, 64 + 4 * factors.p());
    rows.insert(rows.end(), entering.begin(), entering.end());
    sort_unique(rows);
    if (count(rows) == before) break;
  }
  return solution;
}

}  // namespace elfving
