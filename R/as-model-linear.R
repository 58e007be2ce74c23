# Fits with a model matrix. A coefficient often has its factor's name, so within
# their terms the factors go under a prefix.

factor_prefix <- ".at."

#' @export
as_model.lm <- function(x, ...) {
  if (!class(x)[1] %in% c("lm", "aov")) refuse_feature(paste("the class", class(x)[1]))
  refuse_weights(x$weights)
  linear <- fitted_predictor(x)
  linear_model(linear, list(term = residual_variance(stats::sigma(x))))
}

#' @export
as_model.glm <- function(x, ...) {
  if (!class(x)[1] %in% c("glm", "negbin")) refuse_feature(paste("the class", class(x)[1]))
  trials <- x$family$family %in% c("binomial", "quasibinomial") && all(x$prior.weights %% 1 == 0)
  if (!trials) refuse_weights(x$prior.weights)
  linear <- fitted_predictor(x)
  new_model(
    c("linear", "glm"), linear$theta, linear$factors,
    predictor = linear$formula, family = x$family, dispersion = residual_variance(sqrt(summary(x)$dispersion)),
    terms = list(predictor = linear$term), prefix = factor_prefix
  )
}

fitted_predictor <- function(fit) {
  data <- tryCatch(eval(fit$call$data, environment(stats::terms(fit))), error = function(error) NULL)
  linear_predictor(stats::terms(fit), stats::coef(fit), fit$xlevels, fit$contrasts, data, fit$call$offset)
}

#' @param terms,levels,contrasts What a fit keeps in order to predict.
#' @param data The fit's data, or `NULL`.
#' @param offset An expression, or `NULL`.
#' @return A list of the `term`, its `formula`, `theta` and the `factors`.
#' @noRd
linear_predictor <- function(terms, theta, levels, contrasts, data, offset = NULL) {
  if (anyNA(theta)) refuse_feature(paste("no estimate of", toString(names(which(is.na(theta))))))
  formula <- stats::formula(terms)
  terms <- stats::delete.response(terms)
  used <- unique(c(all.vars(attr(terms, "predvars") %||% attr(terms, "variables")), all.vars(offset)))
  # A degree or a knot from the workspace is shorter than a column of data.
  outside <- mget(setdiff(used, names(data)), environment(terms), inherits = TRUE, ifnotfound = list(NULL))
  constants <- Filter(function(value) is.numeric(value) && length(value) < max(2, length(theta)), outside)
  factors <- setdiff(used, names(constants))
  if (length(factors) == 0) refuse_feature("no explanatory variable")
  home <- environment(terms)
  terms <- portable_formula(terms, names(constants))
  copy_variables(setdiff(all.names(offset), used), home, environment(terms), mode = "function")
  recipe <- list(terms = terms, levels = levels, contrasts = contrasts, offset = offset, factors = factors)
  aliases <- lapply(paste0(factor_prefix, factors), as.symbol)
  column <- function(j) as.call(c(quote(.model_column), list(recipe, j), aliases))
  products <- lapply(seq_along(theta), function(j) call("*", as.symbol(names(theta)[j]), column(j + 1)))
  term <- Reduce(function(a, b) call("+", a, b), products, column(1))
  list(term = term, formula = formula, theta = theta, factors = factors)
}

#' A column of the model matrix, after the offset as the first
#'
#' A term asks for each column in turn, so the last matrix is kept.
#' @param ... The values of the factors.
#' @noRd
model_column <- local({
  last <- NULL
  function(recipe, j, ...) {
    key <- list(recipe, ...)
    if (!identical(last$key, key)) {
      points <- new_points(stats::setNames(list(...), recipe$factors))
      # poly() in several variables misreads a single row.
      twice <- take_points(points, c(seq_len(nrow(points)), 1))
      frame <- stats::model.frame(recipe$terms, twice, na.action = stats::na.pass, xlev = recipe$levels)
      stats::.checkMFClasses(attr(recipe$terms, "dataClasses"), frame)
      offset <- (stats::model.offset(frame) %||% 0) + eval(recipe$offset %||% 0, twice, environment(recipe$terms))
      columns <- cbind(offset, stats::model.matrix(recipe$terms, frame, contrasts.arg = recipe$contrasts))
      last <<- list(key = key, columns = unname(columns[-nrow(columns), , drop = FALSE]))
    }
    last$columns[, j]
  }
})

#' @param linear The result of `linear_predictor()`.
#' @param variance List of the variance's `term`, and any `theta` and `fixed` of its own.
#' @noRd
linear_model <- function(linear, variance) {
  theta <- c(linear$theta, variance$theta)
  check_names(names(theta), "x", "a fit whose coefficients have other names")
  covariates <- setdiff(all.vars(variance$term), c(names(variance$theta), names(variance$fixed), "mu"))
  aliases <- lapply(stats::setNames(paste0(factor_prefix, covariates, recycle0 = TRUE), covariates), as.symbol)
  new_model(
    c("linear", "normal"), theta, union(linear$factors, covariates),
    mean = linear$formula, variance = rlang::new_formula(NULL, variance$term, baseenv()), fixed = variance$fixed,
    terms = list(mean = linear$term, variance = replace_names(variance$term, c(aliases, mu = linear$term))),
    prefix = factor_prefix
  )
}

#' @export
model_recipe.elfving_model_linear <- function(model) {
  with_values <- function(theta, fixed = NULL) {
    check_known(c(names(theta), names(fixed)), c(names(model$theta), names(model$fixed)), "theta", "a parameter")
    model[c("theta", "fixed")] <- list(as_named_numbers(theta, "theta"), fixed)
    model
  }
  list(maker = with_values, arguments = list(theta = model$theta, fixed = model$fixed))
}
