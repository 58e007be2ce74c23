#' A generalized linear or nonlinear model
#'
#' For counts, proportions and other responses whose variance follows from their mean.
#'
#' @inheritParams model_normal
#' @param predictor A formula for the mean on the scale of the link. It need not be
#'   linear in the parameters.
#' @param family A [family] object or function, such as `binomial("probit")`. A binomial
#'   observation is one trial.
#' @param dispersion A positive number, taken as known, that multiplies the variance.
#' @param ... Must be empty.
#' @return A model, of class `elfving_model`.
#' @family models
#' @examples
#' model <- model_glm(~ b * (x - a), binomial(), theta = c(a = 0, b = 7))
#' c_optimal(model, ~ a + log(19) / b, c(-1, 1)) # the ED95
#' @export
model_glm <- function(predictor, family, theta, fixed = NULL, dispersion = 1, ...) {
  check_no_dots(...)
  check_given(predictor, family, theta)
  check_formula(predictor, "predictor")
  if (rlang::is_string(family)) family <- get0(family, term_scope(), mode = "function") %||% family
  if (is.function(family)) family <- tryCatch(family(), error = function(error) family)
  check_class(family, "family", "family", "a family", "binomial")
  check_number(dispersion, "dispersion", above = 0)
  theta <- as_named_numbers(theta, "theta")
  fixed <- if (length(fixed) > 0) as_named_numbers(fixed, "fixed")
  term <- as_term(predictor, "predictor")
  new_model(
    "glm", theta, check_model_names(free_names(term), theta, fixed),
    predictor = predictor, family = family, fixed = fixed, dispersion = dispersion,
    terms = list(predictor = term), exact = has_symbolic_gradient(term, names(theta))
  )
}

#' @export
single_roots.elfving_model_glm <- function(model, points, theta) {
  predictor <- model_evaluator(model, "predictor", points, theta)
  list(
    term_gradient(predictor, names(theta)) * root_weight(model$family, predictor()) /
      sqrt(model$dispersion)
  )
}

#' |d mu / d eta| over the standard deviation
#'
#' R's families keep the mean a little away from 0 and 1, which would credit the far
#' tails with information that they lack. So the common links are worked in logarithms.
#' @param eta Numeric vector.
#' @noRd
root_weight <- function(family, eta) {
  binary <- family$family %in% c("binomial", "quasibinomial")
  symmetric <- function(density, cdf) {
    2 * density(eta, log = TRUE) - cdf(eta, log.p = TRUE) - cdf(-eta, log.p = TRUE)
  }
  log_weight <- if (binary) {
    switch(family$link,
      logit = stats::dlogis(eta, log = TRUE),
      probit = ifelse(abs(eta) > 100, -Inf, symmetric(stats::dnorm, stats::pnorm)),
      cauchit = symmetric(stats::dcauchy, stats::pcauchy),
      cloglog = ifelse(eta < -40, eta, 2 * eta - exp(eta) - log(-expm1(-exp(eta))))
    )
  } else if (family$link == "log") {
    switch(family$family, poisson = , quasipoisson = eta, Gamma = 0 * eta, gaussian = 2 * eta)
  }
  if (!is.null(log_weight)) {
    return(exp(log_weight / 2))
  }
  unclamped <- family$link == "log"
  mean <- if (unclamped) exp(eta) else suppressWarnings(family$linkinv(eta))
  variance <- family$variance(mean)
  variance[!(variance > 0) | family$family == "Gamma" & mean < 0] <- NaN
  abs(if (unclamped) mean else suppressWarnings(family$mu.eta(eta))) / sqrt(variance)
}

#' @export
model_moments.elfving_model_glm <- function(model, points, theta = model$theta) {
  mean <- suppressWarnings(
    model$family$linkinv(model_evaluator(model, "predictor", points, theta)())
  )
  list(mean = mean, variance = model$dispersion * model$family$variance(mean))
}

#' @export
describe_model.elfving_model_glm <- function(model) {
  c(
    sprintf("Model of the %s family, with the %s link", model$family$family, model$family$link),
    predictor = format_formula(model$predictor),
    dispersion = if (model$dispersion != 1) format_number(model$dispersion)
  )
}

#' @export
model_recipe.elfving_model_glm <- function(model) {
  list(
    maker = model_glm,
    arguments = unclass(model)[c("predictor", "family", "theta", "fixed", "dispersion")]
  )
}

#' A normal band would misstate counts and proportions
#' @export
#' @noRd
model_traits.elfving_model_glm <- function(model) replace(NextMethod(), "banded", FALSE)

#' R's own inverse links stop 2e-16 short of 0, so a tail would never end
#' @export
#' @noRd
mean_term.elfving_model_glm <- function(model) {
  eta <- model$terms$predictor
  switch(model$family$link,
    identity = eta,
    log = call("exp", eta),
    logit = call("plogis", eta),
    probit = call("pnorm", eta),
    cauchit = call("pcauchy", eta),
    cloglog = bquote(-expm1(-exp(.(eta)))),
    sqrt = call("^", eta, 2),
    inverse = call("/", 1, eta),
    as.call(list(model$family$linkinv, eta))
  )
}
