#include "several_optimal.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "barrier.h"
#include "linalg.h"

namespace elfving {
namespace {

// With many nodes or roots, each row of the working set costs a Newton step
// much. A cap needs many rows all the same.
bool has_dear_rows(const Aim& aim, Index k) {
  return std::max(aim.mixture.size(), k) > 4 && !aim.allowed.is_capped();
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
  const Index stretches = 24 + 4 * p + 2 * aim.allowed.size();
  Rows rows = worst_rows(scores, level, stretches);
  if (aim.mixture.size() > 4) {
    const Rows all = rows;
    rows.clear();
    const Index near = 2 * scores.size() / stretches + 1;
    for (const Index row : all) {
      const auto beats = [&](Index other) {
        return std::abs(other - row) < near && scores(other) > scores(row);
      };
      if (std::none_of(all.begin(), all.end(), beats)) rows.push_back(row);
    }
  }
  if (aim.allowed.is_capped() && !rows.empty())
    append(rows, highest_rows(scores, aim.allowed.rows_needed()));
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
  Prepared prepared{{{}, aim.mixture, nodes.front().k(), aim.determinant, {}},
                    Vector(count(nodes)),
                    {}};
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
    scores(rows[i]) = -kInfinity;
  }
  const double level = aim.allowed.fill(inside).level;
  Rows staying;
  for (Index i = 0; i < inside.size(); ++i) {
    if (margin >= 1 || inside(i) > (1 - margin) * std::min(level, 1.0))
      staying.push_back(rows[i]);
  }
  return {staying, entering_rows(scores, level + tolerance, p, aim)};
}

// Where no weights on the set meet the quotas: the rows that would bring them
// closer. `multipliers` say how much each is broken.
Rows relieving_rows(const Aim& aim, const Vector& multipliers, const Rows& rows,
                    Index p) {
  const Vector relief = -aim.allowed.quotas * multipliers;
  const double rounding = 1e-12 * relief.cwiseAbs().minCoeff();
  return exchange_rows(relief, rows, kInfinity, p, aim, rounding).second;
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
  const Allowed& allowed = aim.allowed;
  Rows rows;
  if (allowed.is_capped())
    rows = even_rows(first.n(), 2 * allowed.rows_needed());
  for (Index j = 0; j < allowed.size(); ++j) {
    allowed.quotas.col(j).minCoeff(&rows.emplace_back());
    if (allowed.exact[j]) allowed.quotas.col(j).maxCoeff(&rows.emplace_back());
  }
  if (aim.hint.size() == 0 || allowed.size() > 0) return {rows, 0.1};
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

// The best weights on a working set, with the multipliers and the direction in
// the user's units.
struct Round {
  BarrierResult best;
  Vector multipliers;
  Matrix direction;
};

Round solve_on(const Rows& rows, const std::vector<Roots>& nodes,
               const Aim& aim, const Vector& units,
               const std::vector<Whitening>& whitenings,
               BarrierProblem& problem, double gap, const BarrierStart& start,
               const Poll& poll) {
  for (Index j = 0; j < count(nodes); ++j)
    problem.nodes[j].blocks =
        whitenings[j].transform.transpose() * nodes[j].gather(rows);
  problem.allowed = aim.allowed.on(rows);
  problem.allowed.quotas *= units.cwiseInverse().asDiagonal();
  Round round{minimise(problem, gap, poll, start), {}, {}};
  round.multipliers = round.best.multipliers.cwiseQuotient(units);
  std::vector<Matrix> directions = round.best.directions;
  for (Index j = 0; j < count(nodes); ++j)
    directions[j] = whitenings[j].transform * directions[j];
  round.direction = stack(directions, aim.targets.cols());
  return round;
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
  solution.status = Status::kNotAllowed;

  auto [rows, gap] = first_set(nodes, aim, settings);
  double solved_gap = 0;
  const bool dear = has_dear_rows(aim, nodes.front().k());
  const Vector units = aim.allowed.units();
  BarrierStart start;
  append(rows, prepared.spanning);
  sort_unique(rows);
  for (Index round = 1; round <= settings.max_rounds; ++round) {
    const auto [best, multipliers, direction] =
        solve_on(rows, nodes, aim, units, solution.whitenings, prepared.problem,
                 gap, start, settings.poll);
    Vector scores = mixed_sensitivity(nodes, direction, settings.threads);
    if (aim.allowed.size() > 0) scores -= aim.allowed.quotas * multipliers;
    const double highest = aim.allowed.fill(scores).average;
    const bool is_first = solution.status == Status::kNotAllowed;
    if (is_first || (best.is_allowed &&
                     highest + gap < solution.max_sensitivity + solved_gap)) {
      solution.status = best.is_allowed ? Status::kSolved : Status::kNotAllowed;
      solution.rows = rows;
      solution.weights = best.weights;
      solution.direction = direction;
      solution.multipliers = multipliers;
      solution.max_sensitivity = highest;
      solution.shares = best.shares;
      solution.losses = best.losses + prepared.offsets;
      solved_gap = gap;
    }
    if (!best.is_allowed) {
      // Only rows that would lessen the breach are of any use.
      const Rows entering = relieving_rows(aim, multipliers, rows, p);
      if (entering.empty()) break;
      append(rows, entering);
      sort_unique(rows);
      start = {};
      continue;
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
               std::clamp(highest - 1, gap, std::max(gap, 0.1)),
               best.multipliers};
    }
    gap = entering.empty() ? settings.tolerance
                           : std::clamp((highest - 1) / 30, settings.tolerance,
                                        std::max(gap, settings.tolerance));
  }
  return solution;
}

}  // namespace elfving
