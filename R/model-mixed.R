#' A model with random effects
#'
#' For population studies, in which the parameters vary from subject to subject
#' and each subject gives one observation. The model is linearised about the
#' typical subject, as in section 4.2 of Dette and Holland-Letz (2009): it is
#' [model_normal()] with the variance \eqn{v + g^T \Omega g}{v + g' omega g}, where
#' \eqn{g} is the mean's gradient in the random effects.
#'
#' @inheritParams model_normal
#' @param variance A formula or a number: the residual variance, within a subject.
#'   In it `mu` stands for the mean.
#' @param omega The variances of the random effects, taken as known: a named numeric
#'   vector, or a covariance matrix with dimnames. Parameters that it does not name
#'   are the same in all subjects.
#' @param random A string. With `"normal"` a subject's parameter is the typical one
#'   plus the random effect; with `"lognormal"`, times its exponential.
#' @return A model, of class `elfving_model`.
#' @family models
#' @examples
#' model <- model_mixed(
#'   ~ A * exp(-k * x), ~0.04,
#'   theta = c(A = 30, k = 1.7), omega = c(A = 1, k = 0.1)
#' )
#' c_optimal(model, ~ A / k, c(0, Inf))
#' @export
model_mixed <- function(mean, variance, theta, omega, fixed = NULL, random = c("normal", "lognormal")) {
  check_given(mean, variance, theta, omega)
  random <- match_choice(random, "random", c("normal", "lognormal"))
  model <- new_formula_model(c("mixed", "normal"), mean, variance, theta, fixed, random = random)
  model$omega <- as_omega(omega, setdiff(free_names(model$terms$mean), c(model$factors, "pi")))
  model
}

#' @export
model_moments.elfving_model_mixed <- function(model, points, theta = model$theta) {
  moments <- NextMethod()
  effects <- random_effect_slopes(model, points, theta)
  weighted <- effects$slopes %*% model$omega
  moments$variance <- moments$variance + rowSums(weighted * effects$slopes)
  parts <- lapply(seq_along(effects$gradients), function(i) 2 * weighted[, i] * effects$gradients[[i]])
  moments$variance_gradient <- Reduce(`+`, parts, moments$variance_gradient %||% 0)
  moments
}

#' How the mean moves with each random effect
#' @return A list of `slopes`, the n x q matrix g, and `gradients`, which holds for
#'   each of its columns the n x p gradient in the parameters.
#' @noRd
random_effect_slopes <- function(model, points, theta) {
  mean <- model_evaluator(model, "mean", points, theta)
  random <- rownames(model$omega)
  slopes <- term_gradient(mean, random)
  gradients <- lapply(random, function(name) term_gradient(mean, names(theta), after = name))
  if (model$random == "lognormal") {
    typical <- c(theta, unlist(model$fixed))[random]
    for (i in seq_along(random)) {
      own <- names(theta) == random[i]
      gradients[[i]] <- typical[[i]] * gradients[[i]] + outer(slopes[, i], own)
      slopes[, i] <- typical[[i]] * slopes[, i]
    }
  }
  list(slopes = slopes, gradients = gradients)
}

#' @export
describe_model.elfving_model_mixed <- function(model) {
  omega <- model$omega
  correlated <- any(omega[upper.tri(omega)] != 0)
  c(
    "Model with random effects, linearised",
    NextMethod()[-1],
    omega = paste0(format_named(diag(omega)), " (", model$random, if (correlated) ", correlated", ")")
  )
}

#' @export
model_recipe.elfving_model_mixed <- function(model) {
  list(maker = model_mixed, arguments = c(NextMethod()$arguments, unclass(model)[c("omega", "random")]))
}
