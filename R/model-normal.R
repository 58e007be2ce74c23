#' A model with normal errors
#'
#' @param mean,variance One-sided formulas.
#' @param theta Named numeric vector of guesses.
#' @param fixed Named numeric vector of known constants.
#' @family models
#' @export
model_normal <- function(mean, variance = ~1, theta, fixed = NULL) {
  used <- unique(c(all.vars(mean), all.vars(variance)))
  factors <- setdiff(used, c(names(theta), names(fixed), "pi"))
  new_model("normal", theta, factors, mean = mean, variance = variance, fixed = fixed)
}

#' @export
information_factors.elfving_model_normal <- function(model, points, theta = model$theta) {
  values <- c(as.list(theta), model$fixed, points)
  n <- nrow(points)
  at_points <- function(expr, formula) rep_len(eval(expr, values, environment(formula)), n)
  gradient <- function(formula) {
    columns <- lapply(names(theta), function(name) at_points(stats::D(formula[[2]], name), formula))
    matrix(unlist(columns), n)
  }
  variance <- at_points(model$variance[[2]], model$variance)
  factors <- list(gradient(model$mean) / sqrt(variance))
  if (any(names(theta) %in% all.vars(model$variance))) {
    factors[[2]] <- gradient(model$variance) / (sqrt(2) * variance)
  }
  factors
}
