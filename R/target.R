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
    return(new_target("formula", deparse1(target[[2]]), formula = target))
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
  values <- c(as.list(theta), model$fixed)
  vapply(names(theta), function(name) {
    eval(stats::D(target$formula[[2]], name), values, environment(target$formula))
  }, 0)
}
