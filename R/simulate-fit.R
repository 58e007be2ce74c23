# Maximum likelihood for simulated data.

#' Climb the likelihood from the true values, in coordinates whose predicted errors are 1
#' @param theta Named numeric vector: the true values.
#' @param likelihood Function of the parameters: see `log_likelihood()`.
#' @param scaling Matrix S, with which the parameters are theta + S u.
#' @return A list of the estimate `theta` and its `covariance` from the observed information; or
#'   `NULL` if no maximum was found at which that is regular.
#' @noRd
fit_data <- function(theta, likelihood, scaling) {
  # The search may stray where the model stops with an error, and recover. If it does not, the error
  # is the news.
  stopped <- NULL
  guarded <- function(theta) {
    tryCatch(likelihood(theta), elfving_error = function(error) {
      if (inherits(error, "elfving_error_evaluation")) stopped <<- error
      list(value = NaN)
    })
  }
  # Guarding each step takes as long as the step, so that is left for the fits that need it.
  fitted <- tryCatch(
    climb_likelihood(theta, likelihood, scaling),
    elfving_error = function(error) climb_likelihood(theta, guarded, scaling)
  )
  if (is.null(fitted) && !is.null(stopped)) stop(stopped)
  fitted
}

climb_likelihood <- function(theta, likelihood, scaling) {
  theta_at <- function(u) theta + c(scaling %*% u)
  last <- NULL
  at <- function(u) {
    if (!identical(u, last$u)) {
      result <- if (is.finite(sum(u))) likelihood(theta_at(u))
      is_finite <- !is.null(result) && is.finite(result$value + sum(result$score))
      # nlminb() overwrites its `u`, so a copy is kept.
      last <<- if (is_finite) {
        list(u = u + 0, loss = -result$value, slope = -c(result$score %*% scaling))
      } else {
        list(u = u + 0, loss = Inf, slope = numeric(length(u)))
      }
    }
    last
  }
  start <- at(numeric(ncol(scaling)))
  if (is.infinite(start$loss)) {
    return(NULL)
  }
  found <- stats::nlminb(
    start$u,
    function(u) at(u)$loss - start$loss - 1,
    function(u) at(u)$slope,
    control = list(rel.tol = 1e-8)
  )
  maximum <- confirm_maximum(found$par, at)
  if (is.null(maximum)) {
    return(NULL)
  }
  list(theta = theta_at(maximum$u), covariance = tcrossprod(scaling %*% maximum$root))
}

# The step of the differences of the score, in predicted standard errors.
curvature_step <- 1e-4

# A maximum is not regular if some standard error is 1,000 times the predicted one.
least_curvature <- 1e-6

#' Newton steps on the score, which quadrature gives more exactly than the likelihood
#' @param at Function of `u` that gives the `loss` and its `slope`.
#' @return A list of `u` and a `root` of the inverse curvature, or `NULL` if that is not regular.
#' @noRd
confirm_maximum <- function(u, at) {
  for (step in 1:5) {
    slope <- at(u)$slope
    near <- lapply(seq_along(u), function(j) at(replace(u, j, u[j] + curvature_step)))
    curvature <- matrix(
      vapply(near, function(point) (point$slope - slope) / curvature_step, slope), length(u)
    )
    parts <- eigen((curvature + t(curvature)) / 2, symmetric = TRUE)
    if (!all(is.finite(vapply(near, `[[`, 0, "loss"))) || min(parts$values) <= least_curvature) {
      break
    }
    root <- parts$vectors / rep(sqrt(parts$values), each = length(u))
    distance <- crossprod(root, slope)
    if (sum(distance^2) < 0.01) {
      return(list(u = u, root = root))
    }
    u <- u - drop(root %*% distance) / max(1, sqrt(sum(distance^2)))
  }
}
