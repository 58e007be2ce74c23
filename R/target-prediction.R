# The I criterion as a set of targets: the mean, averaged over a region.

#' A matrix K such that K K' is the average over a region of g g', with g the mean's gradient
#' @noRd
prediction_gradients <- function(region, model, theta) {
  rule <- averaging_rule(region, model)
  points <- with_responses(in_all_arms(rule$points, model), model)
  shares <- if (needs_arms(rule$points, model)) model$arms$weights else 1
  weights <- proportions(rep_len(outer(rule$weights, shares), nrow(points)))
  slopes <- mean_gradient(model, points, theta)
  new_source(model)$check(carry_roots(points, list(slopes)))
  # The columns are scaled to one size, so that the rank does not depend on the parameters' units.
  sizes <- apply(abs(slopes), 2, max)
  parts <- svd(sweep(slopes, 2, replace(sizes, sizes == 0, 1), `/`) * sqrt(weights), 0)
  least_singular_value <- 1e-12 * parts$d[1]
  kept <- parts$d >= least_singular_value
  sizes * sweep(parts$v[, kept, drop = FALSE], 2, parts$d[kept], `*`)
}
