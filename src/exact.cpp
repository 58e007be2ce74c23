#include "exact.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <numeric>
#include <random>
#include <utility>

#include "estimate.h"
#include "linalg.h"

namespace elfving {
namespace {

// The true variance, and where that is infinite, the variance with a ridge.
using Score = std::pair<double, double>;

struct Scored {
  Counts counts;
  Score score;
};

bool improves(const Score& trial, const Score& best) {
  constexpr double kMargin = 1 - 1e-12;
  if (best.first < kInfinity) return trial.first < kMargin * best.first;
  return trial.first < kInfinity || trial.second < kMargin * best.second;
}

Index total(const Counts& counts) {
  Index sum = 0;
  for (const auto& entry : counts) sum += entry.second;
  return sum;
}

Index candidates(const ExactProblem& problem) {
  return problem.blocks.cols() / problem.k;
}

auto block(const ExactProblem& problem, Index row) {
  return problem.blocks.middleCols(row * problem.k, problem.k);
}

void remove_one(Counts& counts, Index row) {
  if (--counts[row] == 0) counts.erase(row);
}

// The Cholesky factor of M plus a tiny ridge, with which singular designs
// compare.
Eigen::LLT<Matrix> ridged(const ExactProblem& problem, const Counts& counts) {
  const Index r = problem.targets.rows();
  Matrix m = Matrix::Zero(r, r);
  for (const auto& [row, n] : counts) {
    m.noalias() += static_cast<double>(n) * block(problem, row) *
                   block(problem, row).transpose();
  }
  m.diagonal().array() += 1e-11 * std::max(m.trace(), 1e-2);
  return Eigen::LLT<Matrix>(m);
}

// It is never above the true variance.
double ridge_variance(const ExactProblem& problem, const Counts& counts) {
  return loss(ridged(problem, counts).matrixL().solve(problem.targets),
              problem.determinant);
}

Scored scored(const ExactProblem& problem, const Counts& counts) {
  Matrix blocks(problem.targets.rows(), count(counts) * problem.k);
  Vector weights(count(counts));
  Index i = 0;
  for (const auto& [row, n] : counts) {
    blocks.middleCols(i * problem.k, problem.k) = block(problem, row);
    weights(i++) = static_cast<double>(n);
  }
  const double variance =
      loss(estimate(blocks, weights, problem.targets, problem.tolerance).root,
           problem.determinant);
  return {
      counts,
      {variance, variance < kInfinity ? 0 : ridge_variance(problem, counts)}};
}

// The few candidates whose observation lowers the ridge variance most. With
// M = L L', G = L^-1 F and b = L^-1 c, what is left is the least
// |b - G a|^2 + |a|^2, a sum of squares that is free of cancellation.
Rows best_additions(const ExactProblem& problem, const Counts& counts) {
  constexpr Index kShortlist = 4;
  const Eigen::LLT<Matrix> cholesky = ridged(problem, counts);
  const Matrix g = cholesky.matrixL().solve(problem.blocks);
  Matrix b = cholesky.matrixL().solve(problem.targets);
  if (problem.determinant) b = orthonormal_basis(b);
  const Index k = problem.k;
  Vector left(candidates(problem));
  Matrix gram(k, k);
  Matrix a(k, b.cols());
  Eigen::LLT<Matrix> small(k);
  for (Index j = 0; j < left.size(); ++j) {
    const auto columns = g.middleCols(j * k, k);
    gram = columns.transpose().lazyProduct(columns);
    gram.diagonal().array() += 1;
    a = columns.transpose().lazyProduct(b);
    small.compute(gram);
    if (problem.determinant) {
      // The determinant falls by the factor det(gram - a a') / det(gram).
      const double before = small.matrixLLT().diagonal().prod();
      gram -= a.lazyProduct(a.transpose());
      left(j) =
          std::abs(small.compute(gram).matrixLLT().diagonal().prod()) / before;
      continue;
    }
    small.solveInPlace(a);
    left(j) = (b - columns.lazyProduct(a)).squaredNorm() + a.squaredNorm();
  }
  Rows rows(left.size());
  std::iota(rows.begin(), rows.end(), 0);
  const Index kept = std::min(kShortlist, left.size());
  std::partial_sort(
      rows.begin(), rows.begin() + kept, rows.end(), [&](Index i, Index j) {
        return std::make_pair(left(i), i) < std::make_pair(left(j), j);
      });
  rows.resize(kept);
  return rows;
}

// Makes the best move until none helps. Observations move in batches that
// halve, so that a large design needs few moves. `work` counts the candidates
// tried.
Scored descend(const ExactProblem& problem, const Counts& start, Index& work) {
  Scored best = scored(problem, start);
  for (Index batch = std::max<Index>(total(start) / 16, 1); batch > 0;) {
    const Scored before = best;
    for (const auto& [from, n] : before.counts) {
      problem.poll();
      const Index moved = std::min(batch, n);
      Counts rest = before.counts;
      rest[from] -= moved - 1;
      remove_one(rest, from);
      work += candidates(problem) + 200;
      for (const Index to : best_additions(problem, rest)) {
        Counts trial = rest;
        trial[to] += moved;
        Scored result = scored(problem, trial);
        if (improves(result.score, best.score)) best = std::move(result);
      }
    }
    const bool slow = best.score.first < kInfinity &&
                      best.score.first > (1 - 1e-9) * before.score.first;
    if (slow || best.counts == before.counts) batch /= 2;
  }
  return best;
}

// Places `n` further observations at the candidates from `row` on.
// NOLINTNEXTLINE(misc-no-recursion): no deeper than the design has points
void place_rest(const ExactProblem& problem, Index row, Index n, Counts& counts,
                Scored& best) {
  if (n == 0) {
    problem.poll();
    if (ridge_variance(problem, counts) >= best.score.first) return;
    Scored result = scored(problem, counts);
    if (improves(result.score, best.score)) best = std::move(result);
    return;
  }
  for (; row < candidates(problem); ++row) {
    for (Index here = row + 1 == candidates(problem) ? n : 1; here <= n;
         ++here) {
      counts[row] = here;
      place_rest(problem, row + 1, n - here, counts, best);
    }
    counts.erase(row);
  }
}

}  // namespace

Counts exchange(const ExactProblem& problem, const Counts& start) {
  constexpr Index kRestarts = 200;
  constexpr Index kWorkLimit = 3'000'000;
  std::mt19937
      engine;  // its default seed and sequence are fixed by the standard
  const auto draw = [&](Index limit) {
    return static_cast<Index>(engine() % limit);
  };
  Index work = 0;
  Scored best = descend(problem, start, work);
  for (Index restart = 0; restart < kRestarts && work < kWorkLimit; ++restart) {
    Counts disturbed = best.counts;
    for (Index move = 2 + restart % (2 * problem.targets.rows() + 2); move > 0;
         --move) {
      remove_one(disturbed,
                 std::next(disturbed.begin(), draw(count(disturbed)))->first);
      ++disturbed[draw(candidates(problem))];
    }
    Scored result = descend(problem, disturbed, work);
    if (improves(result.score, best.score)) best = std::move(result);
  }
  return best.counts;
}

Counts enumerate(const ExactProblem& problem, const Counts& start) {
  Scored best = scored(problem, start);
  Counts counts;
  place_rest(problem, 0, total(start), counts, best);
  return best.counts;
}

}  // namespace elfving
