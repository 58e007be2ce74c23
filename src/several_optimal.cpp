#include "several_optimal.h"

#include <algorithm>
#include <cstdlib>

#include "barrier.h"
#include "linalg.h"

namespace elfving {
namespace {

// The highest average of the scores that capped weights can give, which fill
// the cap from the highest score down to `level`.
struct Filling {
  double average = 0;
  double level = 0;
};

Index rows_needed(double cap) { return static_cast<Index>(1 / cap) + 1; }

Filling fill(const Vector& scores, double cap) {
  if (cap >= 1) return {scores.maxCoeff(), scores.maxCoeff()};
  Filling result;
  double left = 1;
  for (const Index row : highest_rows(scores, rows_needed(cap))) {
    if (left > 1e-12) result.level = scores(row);
    result.average += std::min(left, cap) * scores(row);
    left -= std::min(left, cap);
  }
  return result;
}

// Adds a node's own spanning rows, unless those at hand span it well enough.
void span(const Factors& factors, const Sample& sample, Rows& spanning) {
  const Matrix whiten = sample.whitening.transform.transpose();
  if (!spanning.empty() &&
      left_svd(whiten * factors.gather(spanning)).values.minCoeff() > 1e-4)
    return;
  for (const Index column :
       independent_columns(whiten * factors.gather(sample.rows)))
    spanning.push_back(sample.rows[column / factors.k()]);
}

// Rows above `level` that are worth adding. Each costs a Newton step much, so
// with many nodes only a stretch that beats its neighbours gives one.
Rows entering_rows(const Vector& scores, double level, Index p,
                   const Aim& aim) {
  Rows rows = worst_rows(scores, level, 24 + 4 * p);
  if (aim.mixture.size() > 4) {
    const Rows all = rows;
    rows.clear();
    const Index near = 2 * scores.size() / (24 + 4 * p) + 1;
    for (const Index row : all) {
      const auto beats = [&](Index other) {
        return std::abs(other - row) < near && scores(other) > scores(row);
      };
      if (std::none_of(all.begin(), all.end(), beats)) rows.push_back(row);
    }
  }
  if (aim.cap < 1 && !rows.empty())
    append(rows, highest_rows(scores, rows_needed(aim.cap)));
  return rows;
}

}  // namespace

std::optional<SeveralSolution> several_optimal(const Factors& factors,
                                               const Aim& aim,
                                               const Settings& settings) {
  if (!factors.all_finite()) return std::nullopt;
  const std::vector<Factors> nodes = factors.split(aim.mixture.size());
  const Index p = nodes.front().p();
  SeveralSolution solution;
  BarrierProblem problem{{},
                         aim.mixture,
                         factors.k(),
                         aim.determinant,
                         aim.cap < 1 ? aim.cap : kInfinity};
  Vector offsets(count(nodes));
  Rows spanning;  // these stay in the set, so that every M is regular
  for (Index j = 0; j < count(nodes); ++j) {
    settings.poll();
    const Sample sample = spanning_sample(nodes[j], settings.noise);
    solution.whitenings.push_back(sample.whitening);
    const Matrix targets = aim.targets.middleRows(j * p, p);
    for (Index column = 0; column < targets.cols(); ++column) {
      solution.missed = sample.whitening.missed(targets.col(column));
      if (solution.missed.size() > 0) return solution;
    }
    const ScaledTargets scaled = scaled_targets(
        sample.whitening.transform.transpose() * targets, aim.determinant);
    problem.nodes.push_back({{}, scaled.targets});
    offsets(j) = scaled.offset;
    span(nodes[j], sample, spanning);
  }
  problem.mixture.offsets += offsets;
  // Only differences matter, and small losses round less.
  problem.mixture.offsets.array() -= problem.mixture.offsets.mean();

  const bool few = factors.n() <= 60;
  Rows rows = few ? factors.all_rows() : spanning;
  if (aim.cap < 1)
    append(rows, even_rows(factors.n(), 2 * rows_needed(aim.cap)));
  double gap = few ? settings.tolerance : 0.1;
  if (aim.hint.size() > 0 && !few) {
    const Vector scores = mixed_sensitivity(nodes, aim.hint, settings.threads);
    append(rows, entering_rows(scores, 0.99, p, aim));
    gap = std::clamp((scores.maxCoeff() - 1) / 30, settings.tolerance, 0.1);
  }
  double solved_gap = 0;
  Matrix direction(factors.p(), aim.targets.cols());
  for (Index round = 1; round <= settings.max_rounds; ++round) {
    sort_unique(rows);
    for (Index j = 0; j < count(nodes); ++j)
      problem.nodes[j].blocks =
          solution.whitenings[j].transform.transpose() * nodes[j].gather(rows);
    const BarrierResult best = minimise(problem, gap, settings.poll);
    for (Index j = 0; j < count(nodes); ++j)
      direction.middleRows(j * p, p) =
          solution.whitenings[j].transform * best.directions[j];
    Vector scores = mixed_sensitivity(nodes, direction, settings.threads);
    const double highest = fill(scores, aim.cap).average;
    const bool late = settings.poll();
    if (highest + gap < solution.max_sensitivity + solved_gap) {
      solution.rows = rows;
      solution.weights = best.weights;
      solution.direction = direction;
      solution.max_sensitivity = highest;
      solution.shares = best.shares;
      solution.losses = best.losses + offsets;
      solved_gap = gap;
    }
    Vector inside(count(rows));
    for (Index i = 0; i < inside.size(); ++i) {
      inside(i) = scores(rows[i]);
      scores(rows[i]) = 0;
    }
    const double level = fill(inside, aim.cap).level;
    const Rows entering =
        entering_rows(scores, level + settings.tolerance, p, aim);
    if (late || (entering.empty() && gap <= settings.tolerance)) break;
    Rows next = spanning;
    // Late rounds drop nothing, so that they cannot cycle.
    for (Index i = 0; i < inside.size(); ++i) {
      if (round > 15 || inside(i) > 0.85 * std::min(level, 1.0))
        next.push_back(rows[i]);
    }
    append(next, entering);
    rows = next;
    gap = entering.empty() ? settings.tolerance
                           : std::clamp((highest - 1) / 30, settings.tolerance,
                                        std::max(gap, settings.tolerance));
  }
  return solution;
}

}  // namespace elfving
