#' Build a model object
#' @param kind Character vector: the classes after `elfving_model_`.
#' @param theta Named numeric vector of the parameters' guesses.
#' @param factors Character vector: the names of the design factors.
#' @param ... The fields of this kind of model.
#' @noRd
new_model <- function(kind, theta, factors, ...) {
  check_limit(length(theta), "parameters", "theta")
  fields <- list(...)
  formulas <- names(fields) %in% c("mean", "variance", "predictor")
  functions <- names(fields) %in% c("compute", "family")
  fields[formulas] <- lapply(fields[formulas], portable_formula, quiet = TRUE)
  fields[functions] <- lapply(fields[functions], portable)
  structure(
    c(list(theta = theta, factors = factors), fields, format = 1L),
    class = c(paste0("elfving_model_", kind), "elfving_model")
  )
}

#' The information factors of a model
#' @param model An `elfving_model`.
#' @param points Data frame with n rows and one column for each factor, or of schedules.
#' @param theta Named numeric vector of the p parameters.
#' @return A list of k matrices, each n x p. With f_l the i-th row of the l-th,
#'   the information at the i-th point is the sum of f_l f_l'.
#' @noRd
information_factors <- function(model, points, theta = model$theta) {
  samples <- if (is.null(model$bundle)) point_samples(points, model)
  if (!is.null(samples)) {
    return(schedule_factors(model, samples, theta))
  }
  UseMethod("information_factors")
}

#' Numbers near which a model may change quickly, such as an ED50 or a lag time
#' @noRd
model_landmarks <- function(model) {
  constants <- function(x) {
    if (is.numeric(x)) {
      return(x)
    }
    if (called_name(x) == ".ode_state") {
      return(dose_landmarks(x[[2]]$system))
    }
    if (is.call(x) && called_name(x) != ".model_column") unlist(lapply(as.list(x)[-1], constants))
  }
  written <- remembered("constants", model$terms, 4, function() unlist(lapply(model$terms, constants)))
  values <- unname(c(0, model$theta, unlist(model$fixed), written))
  unique(values[is.finite(values)])
}

#' The relative error of a model's factors
#' @noRd
model_noise <- function(model) {
  if (uses_quadrature(model)) 1e-9 else if (has_ode(model)) 1e-11 else if (isFALSE(model$exact)) 1e-12 else 1e-16
}
