#' A model from a pilot fit
#'
#' The fit's estimates become the guesses, and its residual scale comes along. Every
#' function that takes a model calls this, so you can pass a fit as it is.
#'
#' | `x` | Becomes |
#' |---|---|
#' | `nls`, `lm` | a [model_normal()] with the fit's residual variance, taken as known |
#' | `glm` | a [model_glm()] with the fit's family and dispersion |
#' | `nlme::gnls`, `nlme::gls` | a [model_normal()], with the variance function's parameters |
#' | `nlme::nlme`, with one grouping level | a [model_mixed()] |
#' | a matrix, or a list of them | a [model_information()] |
#'
#' With `varPower`, `varExp`, `varConstPower` or `varIdent`, the standard deviation `sigma`
#' and the function's parameters (`power`, `expon`, `const`, `ratio`) are estimated too,
#' unless the fit held them fixed. What cannot be carried over, such as a correlation
#' structure or prior weights, is refused. The trials of a binomial fit are no prior
#' weights: one observation of the model is one trial.
#'
#' @param x A fit, a matrix, a list of matrices, or a model.
#' @param ... Not used.
#' @return A model, of class `elfving_model`.
#' @family models
#' @examples
#' pilot <- nls(rate ~ SSmicmen(conc, Vm, K), Puromycin, subset = state == "treated")
#' as_model(pilot)
#' c_optimal(pilot, "K", c(0, 1.1))
#' @export
as_model <- function(x, ...) {
  check_given(x)
  check_no_dots(...)
  UseMethod("as_model")
}

#' @export
as_model.default <- function(x, ...) {
  if (is.matrix(x) || is.list(x) && !is.object(x) && length(x) > 0 && is.matrix(x[[1]])) {
    return(model_information(x))
  }
  abort_type(x, "model", "a model or a supported fit", i = "Make one with {.fn model_normal}, or see {.fn as_model}.")
}

#' @export
as_model.elfving_model <- function(x, ...) x

#' @export
as_model.nls <- function(x, ...) {
  refuse_weights(stats::weights(x))
  theta <- stats::coef(x)
  formula <- stats::formula(x)
  data <- x$m$getEnv()
  mean <- right_side(formula)
  if (".lin" %in% names(theta)) mean <- call("*", quote(.lin), mean)
  if (any(grepl("^\\.lin.", names(theta)))) refuse_feature("several linear terms of the plinear algorithm")
  values <- mget(setdiff(free_names(mean), c(names(theta), "pi")), data, inherits = TRUE)
  # A parameter such as Vm[state] has the coefficients Vm1, Vm2, ...
  indexed <- Filter(function(name) paste0(name, 1) %in% names(theta), names(values))
  mean <- spell_out_indices(mean, values[indexed], values)
  fixed <- Filter(function(value) is.numeric(value) && length(value) == 1, values)
  formula[[length(formula)]] <- mean
  model_normal(formula, residual_variance(stats::sigma(x)), theta, fixed)
}

#' Write `Vm[state]` as a choice between `Vm1`, `Vm2`, ...
#' @param indexed,values Named lists of the vector parameters, and of all variables.
#' @noRd
spell_out_indices <- function(expr, indexed, values) {
  if (!is.call(expr)) {
    return(expr)
  }
  if (called_name(expr) == "[" && deparse1(expr[[2]]) %in% names(indexed)) {
    name <- deparse1(expr[[2]])
    index <- expr[[3]]
    choices <- lapply(paste0(name, seq_along(indexed[[name]])), as.symbol)
    if (is.numeric(index)) {
      return(choices[[index]])
    }
    return(by_level(index, levels(values[[deparse1(index)]]) %||% seq_along(choices), choices))
  }
  as.call(c(expr[[1]], lapply(as.list(expr)[-1], spell_out_indices, indexed, values)))
}

#' An expression that takes the choice for each level of `group`, and fails at any other
#' @param levels Vector as long as the list `choices`.
#' @noRd
by_level <- function(group, levels, choices) {
  choose <- function(i, rest) call("ifelse", call("==", group, levels[i]), choices[[i]], rest)
  Reduce(choose, seq_along(levels), NaN, right = TRUE)
}

residual_variance <- function(sigma) {
  if (!isTRUE(sigma > 0 && is.finite(sigma))) {
    abort_input("The fit has no residual variance.", i = "Fit more data, or give the variance to {.fn model_normal}.")
  }
  sigma^2
}

refuse_weights <- function(weights) {
  if (any(weights != 1)) refuse_feature("prior weights")
}

#' @param feature String.
#' @noRd
refuse_feature <- function(feature) {
  abort_input(
    "The fit has {feature}, which cannot be carried over to a new experiment.",
    i = "Refit it in a simpler form, or write the model with {.fn model_normal}, {.fn model_glm} or {.fn model_mixed}."
  )
}
