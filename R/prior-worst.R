# Maximin over ranges: solve on a grid of nodes, search the ranges for where the design
# does worse than at any node, add those values, and repeat.

searches_range <- function(problem) {
  identical(problem$constraints$robust, "maximin") && identical(problem$constraints$prior$kind, "uniform")
}

lattice_side <- function(dimensions) c(17, 7, 4, 3)[min(dimensions, 4)]

#' Values that cover the ranges, corners included
#' @noRd
range_grid <- function(ranges) {
  d <- length(ranges)
  lattice <- function(n) as.matrix(expand.grid(rep(list(seq(0, 1, length.out = n)), d)))
  unit <- if (d <= 4) {
    lattice(lattice_side(d))
  } else {
    rbind(quasi_random(48, d), if (d <= 6) lattice(2) else round(quasi_random(64, d)))
  }
  unit <- unique(unit)
  list(values = within_ranges(unit, ranges), weights = rep(1 / nrow(unit), nrow(unit)))
}

#' A design's criterion for one model, without a search of the space
#' @param shares Numeric vector: the points' shares of the budget.
#' @noRd
local_value <- function(problem, model, points, shares) {
  problem <- local_problem(problem, model)
  gradient <- as.matrix(checked_gradient(problem$target, model))
  factors <- finite_factors(working_model(problem), carry_factors(points, NULL))
  cpp_value(factors, shares, gradient, is_determinant(problem$target), model_noise(model))
}

#' Climb, within the ranges, from the nodes at which a design does worse than at their neighbours
#' @param losses Numeric vector: the logarithm of 1 over the design's efficiency at each node.
#' @return A list of the `values` reached and their `losses`.
#' @noRd
worst_values <- function(problem, points, shares, losses) {
  ranges <- problem$constraints$prior$ranges
  unit <- do.call(cbind, Map(function(x, range) (x - range[1]) / diff(range), problem$constraints$nodes$values, ranges))
  loss <- function(u) {
    over_values(problem$model, within_ranges(rbind(u), ranges), function(model) {
      min(log(local_value(problem, model, points, shares) / local_optimum(problem, model)), 100)
    })[[1]]
  }
  top <- order(-losses)
  top <- top[losses[top] > max(losses) - 0.1]
  spacing <- 1.5 / (lattice_side(length(ranges)) - 1)
  starts <- top[cpp_peaks(t(unit[top, , drop = FALSE]) / spacing, 8)]
  # Nodes that tie for the worst may each have a higher value beside them.
  starts <- utils::head(union(starts, top[losses[top] > max(losses) - 1e-5]), 12)
  tops <- lapply(starts, function(j) {
    stats::optim(
      unit[j, ], loss,
      method = "L-BFGS-B", lower = 0, upper = 1,
      control = list(fnscale = -1, ndeps = rep(2e-4, ncol(unit)), factr = 1e9, maxit = 15)
    )
  })
  list(
    values = within_ranges(do.call(rbind, lapply(tops, `[[`, "par")), ranges), losses = vapply(tops, `[[`, 0, "value")
  )
}

#' A design's value, which for maximin over ranges is the worst that a search of them finds
#' @param value Number: its value over the nodes.
#' @noRd
value_over_ranges <- function(value, problem, points, shares, criterion, dual) {
  if (!searches_range(problem) || is.infinite(value)) {
    return(value)
  }
  losses <- criterion$losses(points, shares, dual) + criterion$mixture$offsets
  worst <- worst_values(problem, points, shares, losses)
  structure(max(value, exp(worst$losses)), beyond = take_points(worst$values, worst$losses > log(value) + 1e-5))
}

#' The problem with further nodes
#' @param values Data frame.
#' @noRd
add_nodes <- function(problem, values) {
  old <- problem$constraints$nodes
  values <- take_points(values, !duplicated(signif(values, 6)))
  size <- nrow(old$values) + nrow(values)
  new <- as_nodes(problem, list(values = values, weights = rep(1, nrow(values))))
  problem$constraints$nodes <- list(
    values = bind_points(old$values, values), gradient = rbind(old$gradient, new$gradient),
    mixture = list(
      weights = rep(1 / size, size), offsets = c(old$mixture$offsets, new$mixture$offsets), temperature = 0
    )
  )
  problem
}
