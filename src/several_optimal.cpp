#include "several_optimal.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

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

// With many nodes or roots, each row of the working set costs a Newton step
// much. A cap needs many rows all the same.
bool has_dear_rows(const Aim& aim, Index k) {
  return std::max(aim.mixture.size(), k) > 4 && aim.cap >= 1;
}

// Adds a node's own spanning rows, unless those at hand span it well enough.
void span(const Roots& roots, const Sample& sample, Rows& spanning) {
  const Matrix whiten = sample.whitening.transform.transpose();
  if (!spanning.empty() &&
      left_svd(whiten * roots.gather(spanning)).values.minCoeff() > 1e-4)
    return;
  for (const Index column :
       independent_columns(whiten * roots.gather(sample.rows)))
    spanning.push_back(sample.rows[column / roots.k()]);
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

Vector missed_target(const Whitening& whitening, const Matrix& targets) {
  for (Index j = 0; j < targets.cols(); ++j) {
    Vector missed = whitening.missed(targets.col(j));
    if (missed.size() > 0) return missed;
  }
  return {};
}

// The nodes' problems, whitened once for every working set.
struct Prepared {
  BarrierProblem problem;
  Vector offsets;  // from scaled_targets()
  Rows spanning;   // these stay in the set, so that every M is regular
};

// Writes the whitenings to `solution`, and stops at a node that misses a
// target.
Prepared prepare(const std::vector<Roots>& nodes, const Aim& aim,
                 const Settings& settings, Solution& solution) {
  Prepared prepared{
      {{}, aim.mixture, nodes.front().k(), aim.determinant, kInfinity},
      Vector(count(nodes)),
      {}};
  if (aim.cap < 1) prepared.problem.cap = aim.cap;
  const std::vector<Matrix> all_targets = split_targets(aim.targets, aim.sizes);
  for (Index j = 0; j < count(nodes); ++j) {
    settings.poll();
    const Sample sample = spanning_sample(nodes[j], settings.noise);
    const Matrix& targets = all_targets[j];
    solution.whitenings.push_back(sample.whitening);
    solution.missed = missed_target(sample.whitening, targets);
    if (solution.missed.size() > 0) {
      solution.status = Status::kNotEstimable;
      return prepared;
    }
    const ScaledTargets scaled = scaled_targets(
        sample.whitening.transform.transpose() * targets, aim.determinant);
    prepared.problem.nodes.push_back({{}, scaled.targets});
    prepared.offsets(j) = scaled.offset;
    span(nodes[j], sample, prepared.spanning);
  }
  Vector& offsets = prepared.problem.mixture.offsets;
  offsets += prepared.offsets;
  offsets.array() -= offsets.mean();  // small losses round less
  return prepared;
}

// How far below the level a row of the set may fall and stay. Where rows are
// dear, this narrows with the `excess` of the highest score.
double staying_margin(Index round, double excess, bool dear) {
  // Late rounds drop nothing, so that they cannot cycle.
  if (round > 15) return kInfinity;
  constexpr double kWidest = 0.15;
  return dear ? std::min(kWidest, 10 * excess) : kWidest;
}

// The rows of the set that stay in it, and the other rows that enter it.
std::pair<Rows, Rows> exchange_rows(Vector scores, const Rows& rows,
                                    double margin, Index p, const Aim& aim,
                                    double tolerance) {
  Vector inside(count(rows));
  for (Index i = 0; i < inside.size(); ++i) {
    inside(i) = scores(rows[i]);
    scores(rows[i]) = 0;
  }
  const double level = fill(inside, aim.cap).level;
  Rows staying;
  for (Index i = 0; i < inside.size(); ++i) {
    if (margin >= 1 || inside(i) > (1 - margin) * std::min(level, 1.0))
      staying.push_back(rows[i]);
  }
  return {staying, entering_rows(scores, level + tolerance, p, aim)};
}

// The weights of one working set, carried over to the next. Both are sorted.
Vector carried_weights(const Rows& from, const Vector& weights,
                       const Rows& to) {
  Vector carried = Vector::Zero(count(to));
  for (Index i = 0; i < count(to); ++i) {
    const auto found = std::lower_bound(from.begin(), from.end(), to[i]);
    if (found != from.end() && *found == to[i])
      carried(i) = weights(found - from.begin());
  }
  return carried;
}

// The first working set, and how closely to solve on it.
std::pair<Rows, double> first_set(const std::vector<Roots>& nodes,
                                  const Aim& aim, const Settings& settings) {
  const Roots& first = nodes.front();
  if (first.n() <= 60) return {first.all_rows(), settings.tolerance};
  Rows rows =
      aim.cap < 1 ? even_rows(first.n(), 2 * rows_needed(aim.cap)) : Rows();
  if (aim.hint.size() == 0) return {rows, 0.1};
  const Vector scores = mixed_sensitivity(nodes, aim.hint, settings.threads);
  append(rows, entering_rows(scores, 0.99, first.p(), aim));
  if (has_dear_rows(aim, first.k())) {
    // The support of the hint's own design is where its scores are 1.
    const Vector nearness = -(scores.array() - 1).abs();
    append(rows, highest_rows(nearness, 4 * first.p()));
  }
  return {rows,
          std::clamp((scores.maxCoeff() - 1) / 30, settings.tolerance, 0.1)};
}

}  // namespace

Solution several_optimal(const Roots& roots, const Aim& aim,
                         const Settings& settings) {
  if (!roots.all_finite()) return not_finite();
  const std::vector<Roots> nodes = roots.split(aim.sizes);
  const Index p = *std::max_element(aim.sizes.begin(), aim.sizes.end());
  Solution solution;
  Prepared prepared = prepare(nodes, aim, settings, solution);
  if (solution.status != Status::kSolved) return solution;

  auto [rows, gap] = first_set(nodes, aim, settings);
  double solved_gap = 0;
  const bool dear = has_dear_rows(aim, nodes.front().k());
  BarrierStart start;
  append(rows, prepared.spanning);
  sort_unique(rows);
  for (Index round = 1; round <= settings.max_rounds; ++round) {
    for (Index j = 0; j < count(nodes); ++j)
      prepared.problem.nodes[j].blocks =
          solution.whitenings[j].transform.transpose() * nodes[j].gather(rows);
    const BarrierResult best =
        minimise(prepared.problem, gap, settings.poll, start);
    std::vector<Matrix> directions = best.directions;
    for (Index j = 0; j < count(nodes); ++j)
      directions[j] = solution.whitenings[j].transform * directions[j];
    const Matrix direction = stack(directions, aim.targets.cols());
    Vector scores = mixed_sensitivity(nodes, direction, settings.threads);
    const double highest = fill(scores, aim.cap).average;
    if (highest + gap < solution.max_sensitivity + solved_gap) {
      solution.rows = rows;
      solution.weights = best.weights;
      solution.direction = direction;
      solution.max_sensitivity = highest;
      solution.shares = best.shares;
      solution.losses = best.losses + prepared.offsets;
      solved_gap = gap;
    }
    const double margin =
        staying_margin(round, std::max(highest - 1, gap), dear);
    const auto [staying, entering] = exchange_rows(
        std::move(scores), rows, margin, p, aim, settings.tolerance);
    if (settings.poll() || (entering.empty() && gap <= settings.tolerance))
      break;
    const Rows before = std::exchange(rows, staying);
    append(rows, entering);
    append(rows, prepared.spanning);
    sort_unique(rows);
    if (dear) {
      start = {carried_weights(before, best.weights, rows),
               std::clamp(highest - 1, gap, std::max(gap, 0.1))};
    }
    gap = entering.empty() ? settings.tolerance
                           : std::clamp((highest - 1) / 30, settings.tolerance,
                                        std::max(gap, settings.tolerance));
  }
  return solution;
}

}  // namespace elfving
