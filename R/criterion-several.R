#' The trace of K'M^-K, or the q-th root of its determinant
#'
#' It has the functions of `criterion_c()`, and shares those that do not depend on how the
#' targets are combined. It also serves one target whose weights are capped.
#' @noRd
criterion_several <- function(model, target, control = design_control(), cap = 1) {
  shared <- criterion_c(model, target, control, cap)
  gradient <- as.matrix(shared$gradient)
  q <- ncol(gradient)
  determinant <- is_determinant(target)
  # For the determinant, orthonormal targets are better conditioned and differ by a constant.
  estimate <- function(points, weights, dual, slack = 0) {
    transform <- dual$whitening$transform
    targets <- crossprod(transform, gradient)
    basis <- if (determinant) qr.Q(qr(targets, LAPACK = TRUE)) else targets
    factors <- lapply(carried_factors(shared$evaluate(points)), `%*%`, transform)
    best <- cpp_estimate(factors, weights, basis, diag(nrow(basis)), dual$whitening$tolerance, slack)
    if (determinant && is.finite(best$variance)) {
      best$variance <- exp(2 * (log_volume(best$root) + log_volume(targets)) / q)
    }
    best
  }
  criterion <- utils::modifyList(shared, list(
    solve = function(points) {
      design <- drop_dust(shared$solve(points), criterion, slack = control$tolerance)
      if (cap < 1) design else fewest_points(design)
    },
    value = function(points, weights, dual, slack = 0) estimate(points, weights, dual, slack)$variance,
    efficiency = function(value, dual, max_sensitivity) {
      least <- if (determinant) {
        transform <- dual$whitening$transform
        targets <- crossprod(transform, gradient)
        sizes <- pmax(row_lengths(transform), 1e-300)
        whitened <- qr.coef(qr(transform / sizes, LAPACK = TRUE), dual$direction / sizes)
        projected <- crossprod(qr.Q(qr(targets, LAPACK = TRUE)), whitened)
        q * exp(2 * (log_volume(projected) + log_volume(targets)) / q)
      } else {
        sum(gradient * dual$direction)^2
      }
      least / max_sensitivity / value
    },
    directions = function(points, weights, dual, slack) {
      best <- estimate(points, weights, dual, slack)
      if (is.finite(best$variance)) {
        scaling <- if (determinant) solve(chol(q * crossprod(best$root))) else diag(q) / sqrt(best$variance)
        list(direction = dual$whitening$transform %*% best$direction %*% scaling, free = best$unseen)
      }
    },
    reweight = function(points, weights, dual) {
      if (nrow(points) * cap < 1 - 1e-12) {
        return(NULL)
      }
      factors <- carried_factors(shared$evaluate(points))
      found <- cpp_optimal(factors, gradient, determinant, 1e-11, model_noise(model), 1, cap)
      if (length(found$rows) > 0) pmax(replace(0 * weights, found$rows, found$weights), 1e-15) else weights
    },
    certify = function(design) {
      direction <- design$dual$direction / sqrt(design$max_sensitivity)
      rownames(direction) <- names(model$theta)
      if (!is_several(target)) direction <- direction[, 1]
      list(weights = pmin(proportions(design$weights), cap), certificate = list(direction = direction))
    }
  ))
  criterion
}

#' Half of log det(X'X)
#' @noRd
log_volume <- function(x) sum(log(abs(diag(qr(x, LAPACK = TRUE)$qr))))

#' The field `value`: for the determinant, the log determinant of the information
#' @noRd
reported_value <- function(value, target, criterion) {
  if (is_determinant(target)) -NCOL(criterion$gradient) * log(value) else value
}
