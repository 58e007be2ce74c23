# Maximum likelihood for simulated data. A likelihood is a function of the parameters, a group's
# samples and its data. It gives the logarithm `value` and its gradient `score`.

#' The log likelihood of a model
#' @param fit String: `"marginal"` or `"linearised"`.
#' @return A function of `theta` that gives a function of a group's samples and data.
#' @noRd
log_likelihood <- function(model, fit) UseMethod("log_likelihood")

#' @export
log_likelihood.elfving_model <- function(model, fit) {
  function(theta) function(samples, y) normal_likelihood(model_moments(model, samples, theta), y)
}

#' @export
log_likelihood.elfving_model_glm <- function(model, fit) {
  function(theta) function(samples, y) glm_likelihood(model, theta, samples, y)
}

#' @export
log_likelihood.elfving_model_mixed <- function(model, fit) {
  q <- sum(diag(model$omega) > 0)
  if (fit == "linearised" || q == 0) {
    model$fim <- "full"
    return(function(theta) function(samples, y) {
      normal_likelihood(mixed_moments(model, samples, theta), y)
    })
  }
  if (q > 6 || is_integrated_term(model$terms$mean) || !has_regular_omega(model, model$theta)) {
    abort_elfving(
      "limit",
      paste(
        "A marginal fit takes no differential equations, and at most six random effects with a",
        "regular {.arg omega}."
      ),
      i = "Use {.code fit = \"linearised\"}."
    )
  }
  rule <- product_rule(c(11, 7, 5, 3, 3, 3)[q], q, normal = TRUE)
  function(theta) {
    if (has_regular_omega(model, theta)) {
      marginal <- marginal_model(model, theta)
      function(samples, y) cpp_marginal_likelihood(marginal(samples), y, rule)
    }
  }
}

glm_likelihood <- function(model, theta, samples, y) {
  family <- model$family
  predictor <- model_evaluator(model, "predictor", samples, theta)
  eta <- predictor()
  mean <- suppressWarnings(family$linkinv(eta))
  if (!all(is.finite(mean)) || !is.null(family$validmu) && !family$validmu(mean)) {
    return(list(value = NaN))
  }
  weight <- nrow(y) / model$dispersion
  slopes <- weight * (colMeans(y) - mean) * family$mu.eta(eta) / family$variance(mean)
  list(
    value = -sum(family$dev.resids(colMeans(y), mean, rep(weight, ncol(y)))) / 2,
    score = colSums(slopes * term_gradient(predictor, names(theta)))
  )
}

#' Multivariate normal samples, with the linearised variance where there are random effects
#' @param moments The result of `model_moments()` or `mixed_moments()`.
#' @noRd
normal_likelihood <- function(moments, y) {
  mixed <- !is.null(moments$slopes)
  variance <- diag(moments$variance, ncol(y))
  if (mixed) variance <- variance + moments$slopes %*% moments$omega %*% t(moments$slopes)
  root <- tryCatch(chol(variance), error = function(error) NULL)
  if (is.null(root)) {
    return(list(value = NaN))
  }
  inverse <- chol2inv(root)
  errors <- sweep(y, 2, moments$mean)
  weighted <- errors %*% inverse
  # The score is J'V^-1 e, and tr(excess dV).
  excess <- (crossprod(weighted) - nrow(y) * inverse) / 2
  score <- colSums(colSums(weighted) * moments$mean_gradient)
  if (!is.null(moments$variance_gradient)) {
    score <- score + colSums(diag(excess) * moments$variance_gradient)
  }
  if (mixed) {
    pulled <- excess %*% moments$slopes
    score <- score + mapply(function(slopes, omega) {
      2 * sum(pulled %*% moments$omega * slopes) + sum(crossprod(moments$slopes, pulled) * omega)
    }, moments$slope_gradients, moments$omega_gradients)
  }
  list(value = -nrow(y) * sum(log(diag(root))) - sum(weighted * errors) / 2, score = score)
}

#' Climb the likelihood from the true values, in coordinates whose predicted errors are 1
#' @param data List from `draw_data()`.
#' @param scaling Matrix S, with which the parameters are theta + S u.
#' @return A list of the estimate `theta` and its `covariance` from the observed information; or
#'   `NULL` if no maximum was found at which that is regular.
#' @noRd
fit_data <- function(experiment, data, likelihood, scaling) {
  theta_at <- function(u) experiment$model$theta + drop(scaling %*% u)
  compute <- function(u) {
    of_group <- if (all(is.finite(u))) likelihood(theta_at(u))
    parts <- if (!is.null(of_group)) {
      Map(function(group, y) of_group(group$samples, y), experiment$groups, data)
    }
    value <- if (!is.null(parts)) sum(vapply(parts, `[[`, 0, "value"))
    score <- if (isTRUE(is.finite(value))) {
      drop(Reduce(`+`, lapply(parts, `[[`, "score")) %*% scaling)
    }
    if (!is.null(score) && all(is.finite(score))) list(loss = -value, slope = -score)
  }
  last <- NULL
  # The search may stray where the model stops with an error, and recover. If it does not, the error
  # is the news.
  stopped <- NULL
  note <- function(error) {
    if (inherits(error, "elfving_error_evaluation")) stopped <<- error
    NULL
  }
  give_up <- function() if (!is.null(stopped)) stop(stopped)
  at <- function(u) {
    if (!identical(u, last$u)) {
      result <- tryCatch(compute(u), elfving_error = note)
      last <<- c(list(u = u + 0), result %||% list(loss = Inf, slope = numeric(length(u))))
    }
    last
  }
  start <- at(numeric(ncol(scaling)))
  if (is.infinite(start$loss)) {
    return(give_up())
  }
  found <- stats::nlminb(
    start$u,
    function(u) at(u)$loss - start$loss - 1,
    function(u) at(u)$slope,
    control = list(rel.tol = 1e-8)
  )
  maximum <- confirm_maximum(found$par, at)
  if (is.null(maximum)) {
    return(give_up())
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
    root <- sweep(parts$vectors, 2, sqrt(parts$values), `/`)
    distance <- crossprod(root, slope)
    if (sum(distance^2) < 0.01) {
      return(list(u = u, root = root))
    }
    u <- u - drop(root %*% distance) / max(1, sqrt(sum(distance^2)))
  }
}
