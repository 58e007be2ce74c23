#' Put a simpler support in place of a design's own, if that costs next to nothing
#' @param design List, as `search_space()` returns.
#' @param points,weights Data frame and numeric vector: the simpler support.
#' @param slack Number: the share of the efficiency that may be lost.
#' @return The new design, or `NULL`.
#' @noRd
try_support <- function(design, points, weights, criterion, slack) {
  weights <- criterion$reweight(points, proportions(weights), design$dual)
  if (is.null(weights) || !all(weights > 0)) {
    return(NULL)
  }
  simpler <- design
  simpler[c("points", "weights")] <- list(points, weights)
  if (proven_efficiency(simpler, criterion) >= proven_efficiency(design, criterion) * (1 - slack)) {
    simpler
  }
}

proven_efficiency <- function(design, criterion) {
  value <- criterion$value(design$points, design$weights, design$dual)
  criterion$efficiency(value, design$dual, design$max_sensitivity)
}

#' Drop the points of negligible weight that the design can do without
#' @noRd
drop_dust <- function(design, criterion, slack = 1e-10) {
  for (dust in c(1e-5, 1e-7, 1e-10, 1e-13)) {
    kept <- design$weights > dust
    if (all(kept)) break
    points <- take_points(design$points, kept)
    simpler <- try_support(design, points, design$weights[kept], criterion, slack)
    if (!is.null(simpler)) {
      return(simpler)
    }
  }
  design
}

#' Merge the points that share a group into their weighted mean
#'
#' A merger that loses the bound is left out.
#' @param groups Vector with an entry for each support point.
#' @param space An `elfving_space` with `ranges`.
#' @param adjust Function that corrects the merged points.
#' @noRd
merge_neighbours <- function(design, groups, space, criterion, slack, adjust = identity) {
  merge <- function(groups) {
    weights <- rowsum(design$weights, groups, reorder = FALSE)[, 1]
    points <- new_points(lapply(design$points, `[`, !duplicated(groups)))
    for (name in names(space$ranges)) {
      # Averaging the offsets leaves a lone point exactly where it was.
      offsets <- design$points[[name]] - design$points[[name]][match(groups, groups)]
      shifts <- rowsum(design$weights * offsets, groups, reorder = FALSE)[, 1] / weights
      points[[name]] <- points[[name]] + unname(shifts)
    }
    points <- settle(criterion$evaluate(adjust(points)), space, criterion, design$dual)
    if (!is.null(points)) try_support(design, points, unname(weights), criterion, slack)
  }
  groups <- match(groups, groups)
  merged <- merge(groups)
  if (!is.null(merged)) {
    return(merged)
  }
  accepted <- seq_along(groups)
  for (group in unique(groups[duplicated(groups)])) {
    trial <- replace(accepted, groups == group, group)
    simpler <- merge(trial)
    if (!is.null(simpler)) {
      merged <- simpler
      accepted <- trial
    }
  }
  merged %||% design
}

#' Move the points of a singular design until they estimate the target exactly
#'
#' Gauss-Newton steps of least length, on the part of the target that lies outside
#' the points' range.
#' @param points Data frame that carries its factors.
#' @return The points, or `NULL` if the model fails at them or they break a limit.
#' @noRd
settle <- function(points, space, criterion, dual) {
  if (!all(has_finite_factors(points) & within_limits(space$limits, points))) {
    return(NULL)
  }
  residual <- criterion$outside(points, dual)
  for (iteration in 1:6) {
    if (max(abs(residual)) < 1e-14) break
    moved <- settling_step(points, residual, space, criterion, dual)
    if (is.null(moved)) break
    remaining <- criterion$outside(moved, dual)
    if (sum(remaining^2) > sum(residual^2) / 4) break
    points <- moved
    residual <- remaining
  }
  points
}

settling_step <- function(points, residual, space, criterion, dual) {
  ranges <- space$ranges
  x <- coordinates(points, ranges)
  lower <- vapply(ranges, `[`, 0, 1)[col(x)]
  upper <- vapply(ranges, `[`, 0, 2)[col(x)]
  room <- pmin(x - lower, upper - x)
  room[is.infinite(room)] <- pmax(abs(x), 1e-3)[is.infinite(room)]
  # A point on a limit stays where it is.
  for (i in seq_along(x)) {
    for (side in if (length(space$limits) > 0) c(-1e-4, 1e-4)) {
      near <- move_points(points, replace(x, i, x[i] + side * room[i]))
      if (!all(within_limits(space$limits, near))) room[i] <- 0
    }
  }
  free <- which(room > 0)
  place <- function(x) {
    placed <- criterion$evaluate(move_points(points, x))
    if (all(has_finite_factors(placed))) placed
  }
  nudged <- lapply(free, function(i) place(replace(x, i, x[i] + 1e-7 * room[i])))
  if (length(free) == 0 || any(vapply(nudged, is.null, NA))) {
    return(NULL)
  }
  slopes <- vapply(nudged, function(near) (criterion$outside(near, dual) - residual) / 1e-7, residual)
  parts <- svd(matrix(slopes, length(residual)))
  inverse <- ifelse(parts$d > 1e-6 * parts$d[1], 1 / parts$d, 0)
  step <- -drop(parts$v %*% (inverse * crossprod(parts$u, residual)))
  moved <- if (max(abs(step)) < 0.5) place(replace(x, free, x[free] + step * room[free]))
  if (!is.null(moved) && all(within_limits(space$limits, moved))) moved
}

#' The same information from fewer points, as in Caratheodory's theorem
#'
#' Where the optimum is not unique, a barrier method spreads the weight over all of it.
#' @noRd
fewest_points <- function(design) {
  p <- nrow(design$dual$whitenings[[1]]$transform)
  entries <- do.call(cbind, Map(function(whitening, j) {
    pairs <- which(upper.tri(diag(ncol(whitening$transform)), diag = TRUE), arr.ind = TRUE)
    Reduce(`+`, lapply(carried_factors(design$points), function(f) {
      whitened <- f[, (j - 1) * p + seq_len(p), drop = FALSE] %*% whitening$transform
      whitened[, pairs[, 1], drop = FALSE] * whitened[, pairs[, 2], drop = FALSE]
    }))
  }, design$dual$whitenings, seq_along(design$dual$whitenings)))
  entries <- cbind(entries / max(abs(entries)), 1)
  weights <- design$weights
  repeat {
    used <- which(weights > 0)
    parts <- svd(entries[used, , drop = FALSE], length(used), 0)
    if (sum(parts$d > 1e-13 * parts$d[1]) == length(used)) break
    shift <- parts$u[, length(used)]
    reach <- ifelse(shift > 0, weights[used] / shift, Inf)
    weights[used] <- replace(pmax(weights[used] - min(reach) * shift, 0), which.min(reach), 0)
  }
  design[c("points", "weights")] <- list(take_points(design$points, used), proportions(weights[used]))
  design
}

#' Move points onto reserved ones that they differ from only by the error of the search
#' @param reserved Data frame, or `NULL`.
#' @noRd
join_reserved <- function(design, reserved, criterion) {
  for (j in seq_len(NROW(reserved))) {
    point <- take_points(reserved, j)
    near <- function(x, y) if (is.numeric(x)) is.na(x) & is.na(y) | abs(x - y) <= 1e-3 * abs(y) else x == y
    row <- which(Reduce(`&`, Map(near, design$points, point[names(design$points)])))
    if (length(row) != 1) next
    moved <- new_points(Map(replace, design$points, row, point[names(design$points)]))
    design <- try_support(design, criterion$evaluate(moved), design$weights, criterion, 2e-9) %||% design
  }
  design
}
