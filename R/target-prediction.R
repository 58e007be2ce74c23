# The I criterion as a set of targets: the mean, averaged over a region.

#' A matrix K such that K K' is the average over a region of g g', with g the mean's gradient
#' @noRd
prediction_gradients <- function(region, model, theta) {
  rule <- averaging_rule(region)
  rule$points <- with_responses(rule$points, model)
  rule$weights <- rep_len(rule$weights, nrow(rule$points))
  slopes <- if (is.null(model$terms)) {
    information_factors(model, rule$points, theta)[[1]]
  } else {
    mean <- model_evaluator(model, names(model$terms)[1], rule$points, theta)
    term_gradient(mean, names(theta)) * if (is.null(model$family)) 1 else model$family$mu.eta(mean())
  }
  check_finite_factors(carry_factors(rule$points, list(slopes)), model)
  sizes <- pmax(apply(abs(slopes), 2, max), 1e-300)
  parts <- svd(sweep(slopes, 2, sizes, `/`) * sqrt(proportions(rule$weights)), 0)
  kept <- parts$d >= 1e-12 * parts$d[1]
  sizes * sweep(parts$v[, kept, drop = FALSE], 2, parts$d[kept], `*`) * (sizes > 1e-300)
}

#' @return The `points` and `weights` of a Gauss-Legendre rule, or a table's rows.
#' @noRd
averaging_rule <- function(region) {
  if (is.null(region$ranges)) {
    return(list(points = region$points, weights = rep(1, nrow(region$points))))
  }
  if (any(is.infinite(unlist(region$ranges)))) {
    abort_input("{.arg region} must be bounded.", i = "Give the range over which predictions matter.")
  }
  n <- max(3, min(300, floor(1e5^(1 / length(region$ranges)))))
  rule <- product_rule(n, length(region$ranges), normal = FALSE)
  points <- cross_points(within_ranges((rule$nodes + 1) / 2, region$ranges), region$levels)
  weights <- rep_len(rule$weights, nrow(points))
  kept <- within_limits(region$limits, points)
  if (!any(kept)) abort_no_room()
  list(points = take_points(points, kept), weights = weights[kept])
}
