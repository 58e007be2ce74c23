# A climb that gains less than this has reached its top.
least_gain <- 1e-11

# The shortest step of a climb, in cells of the grid.
least_step <- 1e-10

#' Climb a score from several points at once, within a region
#'
#' Each tries a step along every axis and pair of axes. It takes the best and lengthens
#' its step by half, or else quarters it. Steps are in units of the grid's local spacing.
#' @param points Data frame of the starts.
#' @param score Function of points.
#' @param grid The result of `region_grid()`.
#' @return A list of the `points` reached and their `scores`.
#' @noRd
climb <- function(points, score, space, grid) {
  points <- carry_roots(points, NULL)
  moves <- pattern_moves(length(space$ranges))
  x <- coordinates(points, space$ranges)
  inner <- if (length(space$limits) > 0) inner_points(points, space, grid)
  scores <- score(points)
  step <- rep(0.5, nrow(x))
  active <- seq_len(nrow(x))
  for (iteration in 1:200) {
    owner <- rep(active, each = nrow(moves))
    trial <- x[owner, , drop = FALSE]
    for (j in seq_along(grid$axes)) {
      axis <- grid$axes[[j]]
      shifted <- trial[, j] + step[owner] * local_spacing(axis, trial[, j]) * moves[, j]
      trial[, j] <- pmin(pmax(shifted, axis[1]), axis[length(axis)])
    }
    base <- take_points(points, owner)
    if (!is.null(inner)) trial <- pull_back(base, trial, inner[owner, , drop = FALSE], space$limits)
    gains <- matrix(
      score(move_points(base, trial)) - scores[owner], ncol = nrow(moves), byrow = TRUE
    )
    gains[!is.finite(gains)] <- -1
    best <- max.col(gains, "first")
    gain <- gains[cbind(seq_along(active), best)]
    # While some point is far above 1, rough tops serve as well as exact ones.
    enough <- max(least_gain, 1e-3 * min(max(scores) - 1, 0.1))
    up <- gain > enough / 100
    x[active[up], ] <- trial[(which(up) - 1) * nrow(moves) + best[up], ]
    scores[active[up]] <- scores[active[up]] + gain[up]
    step[active] <- step[active] * ifelse(up, 1.5, 0.25)
    spread <- rowSums(abs(gains))
    hopeless <- !up & scores[active] + 100 * spread < 0.9
    active <- active[step[active] > least_step & (up | spread > enough) & !hopeless]
    if (length(active) == 0) break
  }
  list(points = move_points(points, x), scores = scores)
}

#' The widest cell of an axis near each value
#' @noRd
local_spacing <- function(axis, x) {
  widths <- diff(axis)
  pmax(
    widths, c(widths[-1], 0), c(0, widths[-length(widths)])
  )[findInterval(x, axis, all.inside = TRUE)]
}

#' For each point, one nearby that lies well within the conditions
#' @noRd
inner_points <- function(points, space, grid) {
  x <- coordinates(points, space$ranges)
  nodes <- coordinates(grid$points, space$ranges)
  spans <- pmax(apply(nodes, 2, stats::IQR), tiny)
  inner <- x
  for (i in seq_len(nrow(x))) {
    alike <- which(Reduce(`&`, lapply(names(space$levels), function(name) {
      grid$points[[name]] == points[[name]][i]
    }), rep(TRUE, nrow(nodes))))
    distance <- colSums(((t(nodes[alike, , drop = FALSE]) - x[i, ]) / spans)^2)
    nearest <- alike[order(distance)]
    for (share in c(0.5, 0.05, 0.005, 0)) {
      inner[i, ] <- colMeans(nodes[nearest[seq_len(1 + share * length(nearest))], , drop = FALSE])
      path <- outer(1:8 / 8, inner[i, ] - x[i, ]) + x[rep(i, 8), , drop = FALSE]
      if (all(meets_conditions(space$limits, move_points(take_points(points, rep(i, 8)), path)))) {
        break
      }
    }
  }
  inner
}

#' Move the trials that break the conditions back to them, by bisection towards `inner`
#' @param points Data frame that gives the trials' discrete factors.
#' @param trial,inner Matrices of coordinates.
#' @noRd
pull_back <- function(points, trial, inner, conditions) {
  broken <- which(!meets_conditions(conditions, move_points(points, trial)))
  if (length(broken) == 0) {
    return(trial)
  }
  columns <- as.list(take_points(points, broken))
  start <- inner[broken, , drop = FALSE]
  span <- trial[broken, , drop = FALSE] - start
  # One call tries seven places on each segment.
  copies <- rep(seq_along(broken), 7)
  columns <- lapply(columns, `[`, copies)
  reached <- numeric(length(broken))
  for (width in 8^-(1:15)) {
    shares <- reached + rep(1:7 * width, each = length(broken))
    for (name in colnames(start)) {
      columns[[name]] <- start[copies, name] + shares * span[copies, name]
    }
    holds <- matrix(meets_conditions(conditions, new_points(columns)), ncol = 7)
    reached <- reached + width * (max.col(cbind(!holds, TRUE), "first") - 1)
  }
  trial[broken, ] <- start + reached * span
  trial
}

#' Put on a boundary the points that are next to it, as means of points on it are
#' @noRd
onto_boundary <- function(points, space, grid) {
  if (length(space$limits) == 0) {
    return(points)
  }
  x <- coordinates(points, space$ranges)
  inner <- inner_points(points, space, grid)
  on_face <- do.call(cbind, Map(`%in%`, points[colnames(x)], space$ranges))
  inner[on_face] <- x[on_face]
  beyond <- x + 1e-6 * (x - inner)
  near <- !meets_conditions(space$limits, move_points(points, beyond))
  x[near, ] <- pull_back(points, beyond, inner, space$limits)[near, ]
  move_points(points, x)
}
