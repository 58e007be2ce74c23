#' Build a model object
#' @param kind String: the class after `elfving_model_`.
#' @param theta Named numeric vector of the parameters' guesses.
#' @param factors Character vector: the names of the design factors.
#' @param ... The fields of this kind of model.
#' @noRd
new_model <- function(kind, theta, factors, ...) {
  structure(
    list(theta = theta, factors = factors, ..., format = 1L),
    class = c(paste0("elfving_model_", kind), "elfving_model")
  )
}

#' The information factors of a model
#' @param model An `elfving_model`.
#' @param points Data frame with n rows and one column for each factor.
#' @param theta Named numeric vector of the p parameters.
#' @return A list of k matrices, each n x p. With f_l the i-th row of the l-th,
#'   the information at the i-th point is the sum of f_l f_l'.
#' @noRd
information_factors <- function(model, points, theta = model$theta) {
  UseMethod("information_factors")
}

#' Numbers near which a model may change quickly, such as an ED50 or a lag time
#' @noRd
model_landmarks <- function(model) {
  constants <- function(x) {
    if (is.call(x)) unlist(lapply(as.list(x)[-1], constants)) else if (is.numeric(x)) x
  }
  formulas <- Filter(is.call, model)
  values <- unname(c(0, model$theta, unlist(model$fixed), unlist(lapply(formulas, constants))))
  unique(values[is.finite(values)])
}
