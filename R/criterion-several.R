#' The trace of K'M^-K, or the q-th root of its determinant, mixed over nodes
#'
#' It also serves one target whose weights are capped or
#' whose parameters are uncertain. `losses(points, weights, dual)` gives each node's logarithm.
#' @param cap Number: the largest weight of a point.
#' @param nodes List from `as_nodes()`, with which `model` is stacked; or `NULL` for the guesses alone.
#' @noRd
criterion_several <- function(model, target, control = design_control(), cap = 1, nodes = NULL) {
  gradient <- as.matrix(nodes$gradient %||% target_gradient(target, model))
  mixture <- nodes$mixture %||% single_node
  determinant <- is_determinant(target)
  shared <- criterion_base(model, gradient, mixture, cap)
  factors_at <- function(points) carried_factors(shared$evaluate(points))
  estimate <- function(points, weights, dual, slack = 0) {
    cpp_node_estimates(factors_at(points), weights, gradient, dual$whitenings, determinant, slack)
  }
  optimal <- function(points, control, hint = NULL) {
    cpp_several_optimal(factors_at(points), gradient, determinant, mixture, cap, hint, solver_settings(control, model))
  }
  last_direction <- NULL
  criterion <- c(shared, list(
    solve = function(points) {
      points <- shared$evaluate(points)
      found <- optimal(points, control, last_direction)
      design <- found_design(found, points, model, target)
      if (!determinant) check_representable(exp(max(found$losses)))
      if (length(mixture$weights) > 1) last_direction <<- found$direction
      design <- drop_dust(design, criterion, slack = control$tolerance)
      if (cap < 1 || time_left(control) <= 0) design else fewest_points(design)
    },
    losses = function(points, weights, dual) estimate(points, weights, dual)$losses,
    value = function(points, weights, dual, slack = 0) {
      exp(cpp_mix(estimate(points, weights, dual, slack)$losses, mixture))
    },
    outside = function(points, dual) estimate(points, rep(1, nrow(points)), dual)$outside,
    is_singular = function(points, dual) estimate(points, rep(1, nrow(points)), dual)$singular,
    efficiency = function(value, dual, max_sensitivity) least_mixed_value(dual, mixture) / max_sensitivity / value,
    directions = function(points, weights, dual, slack) {
      best <- estimate(points, weights, dual, slack)
      if (all(is.finite(best$losses))) {
        warm <- replace(mixture, "temperature", max(mixture$temperature, 1e-4))
        shares <- rep(cpp_shares(best$losses, warm), each = length(model$theta))
        list(direction = sqrt(shares) * best$direction, ambiguous = best$singular || mixture$temperature == 0)
      }
    },
    reweight = function(points, weights, dual) {
      if (nrow(points) * cap < 1 - 1e-12) {
        return(NULL)
      }
      found <- optimal(points, replace(control, "tolerance", 1e-10))
      if (length(found$rows) > 0) pmax(replace(0 * weights, found$rows, found$weights), 1e-15) else weights
    },
    certify = function(design) {
      direction <- design$dual$direction / sqrt(design$max_sensitivity)
      rownames(direction) <- rep_len(names(model$theta), nrow(direction))
      if (!is_several(target)) direction <- direction[, 1]
      list(weights = pmin(proportions(design$weights), cap), certificate = list(direction = direction))
    }
  ))
  criterion
}

#' The least value of any design over which the dual's sensitivity averages 1
#'
#' Node j's value is at least b_j / t_j, where t_j is its part of that average and b_j is its
#' share times its value at the dual. This is the least mixture of those, with the t summing to 1.
#' @noRd
least_mixed_value <- function(dual, mixture) {
  bounds <- log(dual$shares) + dual$losses + mixture$offsets
  q <- mixture$weights
  if (is.infinite(mixture$temperature)) {
    return(exp(sum(q * (bounds - log(q)))))
  }
  if (mixture$temperature == 0) sum(exp(bounds)) else sum(sqrt(q) * exp(bounds / 2))^2
}

#' The field `value`: for the determinant, the log determinant of the information
#' @noRd
reported_value <- function(value, problem, criterion) {
  if (is_determinant(problem$target) && !is_relative(problem)) -NCOL(criterion$gradient) * log(value) else value
}
