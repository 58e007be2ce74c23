# Checks of a model's parts, and of its values at given points.

#' @param formula What the user gave for a mean or a variance.
#' @noRd
check_formula <- function(formula, arg) {
  if (!rlang::is_formula(formula)) {
    abort_type(formula, arg, "a formula", i = "Start it with a tilde, like {.code ~ A * exp(-k * x)}.")
  }
}

#' `log(y) ~ A * exp(-k * t)` reads as if the logarithm were taken of both sides, and it is not
#' @noRd
check_left_side <- function(formula) {
  left <- rlang::f_lhs(formula)
  if (is.call(left) && !called_name(left) %in% c("$", "[[", "[")) {
    warn_elfving(
      "left_side", "The left side {.code {deparse1(left)}} of {.arg mean} is not applied to its right side.",
      i = "The right side must be the mean of {.code {deparse1(left)}}, and {.arg variance} its variance.",
      i = "If they are, remove the left side."
    )
  }
}

#' @param used Character vector: the names in the model's formulas.
#' @noRd
check_model_names <- function(used, theta, fixed) {
  both <- intersect(names(theta), names(fixed))
  if (length(both) > 0) {
    abort_input(
      "{.code {both}} {?is/are} in both {.arg theta} and {.arg fixed}.",
      i = "Keep a parameter in {.arg theta} if it will be estimated, and in {.arg fixed} if it is known."
    )
  }
  factors <- setdiff(used, c(names(theta), names(fixed), "pi"))
  unused <- setdiff(names(theta), used)
  if (length(unused) > 0) {
    abort_input(
      "{.arg theta} has {.code {unused}}, which no formula uses.",
      i = suggest(unused[1], factors), i = "Correct the spelling, or remove it from {.arg theta}."
    )
  }
  if (length(factors) == 0) {
    abort_input(
      "The model has no design factor: every name in {.arg mean} is in {.arg theta} or {.arg fixed}.",
      i = "Leave the setting that you choose, such as a time or a dose, out of both."
    )
  }
  factors
}

#' @param known Character vector: the names that may have a random effect.
#' @return A covariance matrix with dimnames.
#' @noRd
as_omega <- function(omega, known) {
  omega <- as_covariance(omega, "omega")
  check_known(rownames(omega), known, "omega", "a parameter of the mean")
  omega
}

#' @param x A matrix with dimnames, or a named vector of variances.
#' @noRd
as_covariance <- function(x, arg) {
  if (is.matrix(x)) {
    names <- rownames(x) %||% colnames(x)
    check_names(names, arg, "matrix(..., dimnames = list(c(\"A\", \"k\"), c(\"A\", \"k\")))")
    square <- nrow(x) == ncol(x) && identical(names, colnames(x) %||% names)
    if (!square || !is.numeric(x) || !all(is.finite(x))) {
      abort_type(x, arg, "a finite square matrix with the same names on its rows and columns")
    }
  } else {
    x <- as_named_numbers(x, arg)
    names <- names(x)
    x <- diag(x, length(x))
  }
  scale <- sqrt(pmax(abs(diag(x)), 1e-150))
  correlation <- unname(x / outer(scale, scale))
  if (!isSymmetric(correlation, tol = 1e-8) || min(eigen(correlation, TRUE, TRUE)$values) < -1e-8) {
    abort_input(
      "{.arg {arg}} is not a covariance matrix: it must be symmetric and positive semidefinite.",
      i = "Give variances that are not negative, and covariances that keep the correlations within -1 and 1."
    )
  }
  structure(x, dimnames = list(names, names))
}

#' @param factors A numeric matrix or a list of them.
#' @param what String: how to name them in an error.
#' @return A list of matrices of doubles, shared with the caller where possible.
#' @noRd
as_factor_list <- function(factors, what, abort = abort_input) {
  if (is.data.frame(factors)) factors <- as.matrix(factors)
  if (is.matrix(factors)) factors <- list(factors)
  is_filled <- function(f) is.matrix(f) && is.numeric(f) && length(f) > 0
  if (!is.list(factors) || length(factors) == 0 || !all(vapply(factors, is_filled, NA))) {
    abort(
      "{what} must be a numeric matrix with at least one row and column, or a list of them.",
      i = "Use a row for each setting and a column for each parameter."
    )
  }
  sizes <- unique(vapply(factors, function(f) paste(dim(f), collapse = " x "), ""))
  if (length(sizes) > 1) {
    abort("{what} has matrices of unequal size: {sizes}.", i = "Pad a missing factor with zeros.")
  }
  lapply(unname(factors), function(f) if (is.double(f)) f else f + 0)
}

#' @param points Data frame that carries its factors.
#' @noRd
check_finite_factors <- function(points, model) {
  if (cpp_all_finite(carried_factors(points))) {
    return(invisible())
  }
  finite <- has_finite_factors(points)
  if (!all(finite)) abort_failing_point(take_points(points, which.min(finite)), model)
}

#' Say why a model's information is not finite at a point
#' @param point Data frame with one row.
#' @noRd
abort_failing_point <- function(point, model) {
  for (j in seq_along(model$bundle$nodes)) {
    withCallingHandlers(finite_factors(model$bundle$nodes[[j]], point), elfving_error = function(error) {
      abort_at_node(model$bundle$values, j, error)
    })
  }
  samples <- point_samples(point, model)
  if (!is.null(samples)) {
    finite_factors(model$bundle$model %||% model, samples$points)
    abort_model(
      "The samples at {describe_point(point, 1)} have no positive definite variance.",
      i = "Add a constant term to {.arg variance}."
    )
  }
  cause <- "The model's information is not finite"
  remedy <- "Leave that setting out of {.arg space}, or change the model or its guesses."
  if (!is.null(model$terms)) {
    moments <- model_moments(model, carry_factors(point, NULL))
    if (is.nan(moments$mean) && has_ode(model)) {
      cause <- "The differential equations could not be integrated from time 0, so there is no mean"
      remedy <- "Check the rates for a solution that explodes or is not defined, or end {.arg space} earlier."
    } else if (!is.finite(moments$mean)) {
      cause <- "{.arg mean} is not finite ({moments$mean})"
    } else if (!isTRUE(moments$variance > 0 & is.finite(moments$variance))) {
      cause <- "{.arg variance} must be positive and finite, but is {format_number(moments$variance)}"
      remedy <- "Leave that setting out of {.arg space}, or add a constant term to {.arg variance}."
    } else if (uses_quadrature(model)) {
      cause <- "The model cannot be evaluated for some subjects' random effects"
      remedy <- "Use {.code random = \"lognormal\"}, or a smaller {.arg omega}."
    } else {
      cause <- "The model has no finite derivative in its parameters"
    }
  }
  abort_model(paste(cause, "at {describe_point(point, 1)}."), i = remedy)
}

#' Does the model fail at these points only because its numbers leave the range of doubles?
#'
#' Arithmetic overflows in silence, whereas a function warns outside its domain.
#' @noRd
is_overflow <- function(points, model) {
  if (is.null(model$terms)) {
    return(TRUE)
  }
  points <- with_responses(carry_factors(points, NULL), model)
  values <- c(as.list(model$theta), model$fixed, points)
  warns <- function(term) inherits(tryCatch(eval(term, values, term_scope()), condition = identity), "warning")
  !any(vapply(model$terms, warns, NA)) && !any(model_moments(model, points)$variance < 0, na.rm = TRUE)
}
