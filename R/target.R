new_target <- function(kind, label, ...) {
  structure(
    list(label = label, ...),
    class = c(paste0("elfving_target_", kind), "elfving_target")
  )
}

#' Turn what the user gave as `target` into an `elfving_target`
#' @noRd
as_target <- function(target, model) {
  parameters <- names(model$theta)
  if (inherits(target, "formula")) {
    return(formula_target(target, model))
  }
  if (is.function(target)) {
    return(function_target(target, model))
  }
  if (is.character(target)) target <- as.numeric(parameters == target)
  coefficients <- stats::setNames(as.numeric(target), parameters)
  new_target("linear", linear_label(coefficients), coefficients = coefficients)
}

#' @param coefficients Named numeric vector.
#' @return A string such as `"a - 2 * b"`.
#' @noRd
linear_label <- function(coefficients) {
  used <- coefficients[coefficients != 0]
  terms <- paste0(ifelse(abs(used) == 1, "", paste(signif(abs(used), 5), "* ")), names(used))
  label <- paste(ifelse(used < 0, "-", "+"), terms, collapse = " ")
  sub("^- ", "-", sub("^\\+ ", "", label))
}

#' The vector c: the gradient of the target in the parameters
#' @param target An `elfving_target`.
#' @param model An `elfving_model`.
#' @param theta Named numeric vector of the parameters.
#' @noRd
target_gradient <- function(target, model, theta = model$theta) {
  UseMethod("target_gradient")
}

#' @export
target_gradient.elfving_target_linear <- function(target, model, theta = model$theta) {
  target$coefficients
}

#' @export
target_gradient.elfving_target_formula <- function(target, model, theta = model$theta) {
  evaluator <- term_evaluator(target$term, c(as.list(theta), model$fixed), NULL, "target")
  stats::setNames(term_gradient(evaluator, names(theta))[1, ], names(theta))
}

#' A formula's constants are copied, so that the design does not change with them
#' @noRd
formula_target <- function(formula, model) {
  term <- as_term(formula, "target")
  outside <- setdiff(free_names(term), c(names(model$theta), names(model$fixed), "pi"))
  constants <- mget(outside, environment(formula), inherits = TRUE, ifnotfound = list(NULL))
  new_target("formula", deparse1(right_side(formula)), term = replace_names(term, constants))
}

#' @param fn Function of the named vector of parameters.
#' @noRd
function_target <- function(fn, model) {
  theta <- as.call(c(quote(c), sapply(names(model$theta), as.symbol)))
  new_target("formula", "the target function", term = as.call(list(fn, theta)))
}
