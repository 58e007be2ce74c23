#' The variance of one target, by the simplex
#' @param model An `elfving_model`.
#' @param target An `elfving_target`.
#' @param control An `elfving_control`.
#' @noRd
criterion_c <- function(model, target, control = design_control()) {
  gradient <- target_gradient(target, model)
  shared <- criterion_base(model, gradient)
  estimate <- function(points, weights, dual, slack = 0) {
    whitening <- dual$whitenings[[1]]
    cpp_estimate(
      carried_factors(shared$evaluate(points)), weights, gradient, whitening$transform,
      whitening$tolerance, slack
    )
  }
  c(shared, list(
    outside = function(points, dual) estimate(points, rep(1, nrow(points)), dual)$outside[TRUE],
    solve = function(points) {
      points <- shared$evaluate(points)
      found <- cpp_optimal(carried_factors(points), gradient, solver_settings(control, model))
      design <- found_design(found, points, model, target)
      check_representable(sum(gradient * found$direction)^2)
      design
    },
    value = function(points, weights, dual, slack = 0) estimate(points, weights, dual, slack)$variance,
    directions = function(points, weights, dual, slack) {
      best <- estimate(points, weights, dual, slack)
      transform <- dual$whitenings[[1]]$transform
      if (is.finite(best$variance)) {
        list(direction = drop(transform %*% best$direction) / sqrt(best$variance), free = transform %*% best$unseen)
      }
    },
    efficiency = function(value, dual, max_sensitivity) {
      sum(gradient * dual$direction)^2 / max_sensitivity / value
    },
    reweight = function(points, weights, dual) {
      best <- estimate(points, weights, dual)
      if (is.finite(best$variance)) proportions(row_lengths(best$z))
    },
    is_singular = function(points, dual) estimate(points, rep(1, nrow(points)), dual)$rank < NROW(gradient),
    certify = function(design) {
      best <- estimate(design$points, design$weights, design$dual)
      masses <- row_lengths(best$z)
      direction <- drop(design$dual$direction) / sqrt(design$max_sensitivity)
      list(
        weights = proportions(masses),
        certificate = list(
          gamma = 1 / sum(masses),
          direction = stats::setNames(direction, names(model$theta)),
          epsilon = best$z / masses
        )
      )
    }
  ))
}

row_lengths <- function(x) sqrt(rowSums(x^2))
