# The worst case of a design over the ranges of a prior.

searches_range <- function(problem) {
  is_maximin(problem) && identical(problem$constraints$prior$kind, "uniform")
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
#' @param problem The result of `local_problem()`.
#' @param shares Numeric vector: the points' shares of the budget.
#' @noRd
local_value <- function(problem, model, points, shares) {
  gradient <- as.matrix(checked_gradient(problem$target, model))
  source <- new_source(model, bundle_roots(model, problem$constraints))
  roots <- carried_roots(with_finite_roots(source, points))
  cpp_value(roots, shares, gradient, is_determinant(problem$target), model_traits(model)$noise)
}

# A design that cannot estimate the target has an infinite loss, which the climb could not take.
hopeless_loss <- 100

# Losses that differ by less are a tie: the local solves are no more exact.
tied_loss <- 1e-5

# The step of the differences, as a share of a range. It is well above the noise of a local solve.
range_step <- 2e-4

#' Climb, within the ranges, from the nodes at which a design does worse than at their neighbours
#' @param losses Numeric vector: the logarithm of 1 over the design's efficiency at each node.
#' @return A list of the `values` reached and their `losses`.
#' @noRd
worst_values <- function(problem, points, shares, losses) {
  ranges <- problem$constraints$prior$ranges
  unit <- do.call(
    cbind,
    Map(function(x, range) (x - range[1]) / diff(range), problem$constraints$nodes$values, ranges)
  )
  loss <- relative_loss(problem, points, shares)
  top <- order(-losses)
  top <- top[losses[top] > max(losses) - 0.1]
  spacing <- 1.5 / (lattice_side(length(ranges)) - 1)
  starts <- top[cpp_peaks(t(unit[top, , drop = FALSE]) / spacing, 8)]
  # Nodes that tie for the worst may each have a higher value beside them.
  starts <- utils::head(union(starts, top[losses[top] > max(losses) - tied_loss]), 12)
  tops <- lapply(starts, function(j) {
    if (time_left(problem$control) <= 0) {
      note_reference(problem$control, 0)
      return(list(par = unit[j, ], value = losses[j]))
    }
    stats::optim(
      unit[j, ], loss$value, loss$gradient,
      method = "L-BFGS-B", lower = 0, upper = 1,
      control = list(fnscale = -1, factr = 1e9, pgtol = 3e-4, maxit = 15)
    )
  })
  list(
    values = within_ranges(do.call(rbind, lapply(tops, `[[`, "par")), ranges),
    losses = vapply(tops, `[[`, 0, "value")
  )
}

#' The logarithm of 1 over a design's efficiency, in coordinates that run from 0 to 1 across the
#' prior's ranges
#' @return A list of the functions `value` and `gradient`.
#' @noRd
relative_loss <- function(problem, points, shares) {
  ranges <- problem$constraints$prior$ranges
  local <- local_problem(problem)
  at <- function(u, f) {
    values <- within_ranges(rbind(u), ranges)
    at_node(values, 1, f(at_values(problem$model, values)))
  }
  # The optima do not depend on the design, so all rounds share them.
  optima <- cached(
    "optima",
    unclass(without_prior(problem))[c("model", "target", "space", "constraints")],
    2,
    new.env,
    call_cache()
  )
  optimum <- function(u) {
    key <- rlang::hash(unname(within_ranges(rbind(u), ranges)))
    if (is.null(optima[[key]])) {
      found <- at(u, function(model) {
        node <- node_problem(problem, model, optima$latest$points)
        solution <- problem_solution(node)
        list(
          value = least_value(node),
          points = carry_roots(solution$points, NULL),
          weights = solution$weights
        )
      })
      list2env(stats::setNames(list(found, found), c(key, "latest")), optima)
    }
    optima[[key]]
  }
  loss <- function(model, least) {
    min(log(local_value(local, model, points, shares) / least), hopeless_loss)
  }
  value <- function(u) {
    least <- optimum(u)$value
    at(u, function(model) loss(model, least))
  }
  # An optimum's value changes, to first order, as if its design stayed the same.
  nearby_loss <- function(u, best) {
    at(u, function(model) loss(model, local_value(local, model, best$points, best$weights)))
  }
  slope <- function(j, u) {
    ends <- list(replace(u, j, max(u[j] - range_step, 0)), replace(u, j, min(u[j] + range_step, 1)))
    best <- optimum(u)
    losses <- vapply(ends, nearby_loss, 0, best)
    # If the design that stays bends away from the optimum within the step, it is singular or nearly
    # so.
    bend <- sum(losses) - 2 * nearby_loss((ends[[1]] + ends[[2]]) / 2, best)
    if (!isTRUE(abs(bend) < tied_loss)) {
      losses <- vapply(ends, value, 0)
    }
    diff(losses) / (ends[[2]][j] - ends[[1]][j])
  }
  list(value = value, gradient = function(u) vapply(seq_along(u), slope, 0, u))
}

#' A design's value, which for maximin over ranges is the worst that a search of them finds
#' @param value Number: its value over the nodes.
#' @return A list of that `value`, and the `worse_values` of the parameters that no node has, or
#'   `NULL`.
#' @noRd
worst_case <- function(problem, value, points, shares, dual) {
  if (!searches_range(problem) || is.infinite(value)) {
    return(list(value = value))
  }
  criterion <- problem_criterion(problem)
  losses <- criterion$losses(points, shares, dual) + criterion$mixture$offsets
  worst <- worst_values(problem, points, shares, losses)
  list(
    value = max(value, exp(worst$losses)),
    worse_values = take_points(worst$values, worst$losses > log(value) + tied_loss)
  )
}
