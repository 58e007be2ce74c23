#' The variance of one target, by the simplex
#' @param shared The result of `criterion_base()`, for one scenario.
#' @param target An `elfving_target`.
#' @param control An `elfving_control`.
#' @noRd
criterion_c <- function(shared, target, control) {
  gradient <- shared$gradient[, 1]
  model <- shared$model
  estimate <- function(points, weights, dual, slack = 0) {
    whitening <- dual$whitenings[[1]]
    cpp_estimate(
      carried_roots(shared$evaluate(points)), weights, gradient, whitening$transform,
      whitening$tolerance, slack
    )
  }
  c(shared, list(
    outside = function(points, dual) estimate(points, rep(1, nrow(points)), dual)$outside[TRUE],
    solve = function(points) {
      points <- shared$evaluate(points)
      result <- cpp_optimal(carried_roots(points), gradient, solver_settings(control, model))
      solution <- as_solution(result, points, shared, target)
      check_representable(sum(gradient * result$direction)^2)
      solution
    },
    value = function(points, weights, dual, slack = 0) {
      estimate(points, weights, dual, slack)$variance
    },
    directions = function(points, weights, dual, slack) {
      best <- estimate(points, weights, dual, slack)
      transform <- dual$whitenings[[1]]$transform
      if (is.finite(best$variance)) {
        list(
          direction = drop(transform %*% best$direction) / sqrt(best$variance),
          free = transform %*% best$unseen
        )
      }
    },
    efficiency = function(value, dual, max_sensitivity) {
      sum(gradient * dual$direction)^2 / max_sensitivity / value
    },
    reweight = function(points, weights, dual) {
      best <- estimate(points, weights, dual)
      if (is.finite(best$variance)) proportions(row_lengths(best$z))
    },
    is_singular = function(points, dual) {
      estimate(points, rep(1, nrow(points)), dual)$rank < NROW(gradient)
    },
    certify = function(solution) {
      best <- estimate(solution$points, solution$weights, solution$dual)
      masses <- row_lengths(best$z)
      direction <- drop(solution$dual$direction) / sqrt(solution$max_sensitivity)
      list(
        weights = proportions(masses),
        certificate = list(
          gamma = 1 / sum(masses),
          direction = stats::setNames(direction, names(model$theta)[seq_along(direction)]),
          epsilon = best$z / masses
        )
      )
    }
  ))
}
