#' @export
as_model.gls <- function(x, ...) {
  variance <- nlme_variance(x)
  data <- tryCatch(nlme::getData(x), error = function(error) NULL)
  frame <- tryCatch(stats::model.frame(stats::formula(x), data, drop.unused.levels = TRUE), error = function(error) {
    abort_input("The fit's data could not be found.", i = "Make them available, as they were for the fit.")
  })
  terms <- stats::terms(frame)
  linear <- linear_predictor(terms, stats::coef(x), stats::.getXlevels(terms, frame), x$contrasts, data)
  linear_model(linear, variance)
}

#' @export
as_model.gnls <- function(x, ...) {
  do.call(model_normal, nonlinear_arguments(x, stats::coef(x)))
}

#' @export
as_model.nlme <- function(x, ...) {
  check_installed("nlme", "this fit")
  if (x$dims$Q != 1) refuse_feature("more than one grouping level")
  arguments <- nonlinear_arguments(x, nlme::fixef(x))
  omega <- nlme::pdMatrix(x$modelStruct$reStruct)[[1]] * x$sigma^2
  if (!all(rownames(omega) %in% names(arguments$theta))) refuse_feature("random effects that are no parameter's own")
  do.call(model_mixed, c(arguments, list(omega = omega)))
}

#' @param theta Named numeric vector: the coefficients of the mean.
#' @return The arguments of `model_normal()`.
#' @noRd
nonlinear_arguments <- function(fit, theta) {
  variance <- nlme_variance(fit)
  mean <- stats::formula(fit)
  if (!all(names(theta) %in% all.vars(mean))) refuse_feature("parameters that depend on covariates")
  list(
    mean = mean, variance = rlang::new_formula(NULL, variance$term, baseenv()),
    theta = c(theta, variance$theta), fixed = variance$fixed
  )
}

#' A fit's residual variance; nlme's functions give standard deviations
#' @return A list of its `term`, and its own `theta` and `fixed`.
#' @noRd
nlme_variance <- function(fit) {
  check_installed("nlme", "this fit")
  correlation <- fit$modelStruct$corStruct
  if (!is.null(correlation)) refuse_feature(paste("the correlation structure", class(correlation)[1]))
  spread <- fit$modelStruct$varStruct
  if (is.null(spread) || length(stats::coef(spread, allCoef = TRUE)) == 0) {
    return(list(term = residual_variance(fit$sigma)))
  }
  kind <- class(spread)[1]
  if (!kind %in% c("varPower", "varExp", "varConstPower", "varIdent")) {
    refuse_feature(paste("the variance function", kind))
  }
  covariate <- right_side(nlme::getCovariateFormula(spread))
  if (identical(covariate, quote(fitted(.)))) covariate <- quote(mu)
  if ("." %in% all.vars(covariate)) refuse_feature(paste("the variance covariate", deparse1(covariate)))
  group <- nlme::getGroupsFormula(spread)
  if (!is.null(group) && (!is.symbol(group[[2]]) || kind == "varConstPower")) {
    refuse_feature(paste("a", kind, "with the strata", format_formula(group)))
  }
  all <- stats::coef(spread, unconstrained = FALSE, allCoef = TRUE)
  free <- names(all) %in% names(stats::coef(spread, unconstrained = FALSE))
  stem <- switch(kind, varPower = "power", varExp = "expon", varIdent = "ratio")
  levels <- names(all)
  if (!is.null(group)) names(all) <- paste(stem, levels, sep = "_")
  symbols <- lapply(names(all), as.symbol)
  own <- if (is.null(group)) symbols[[1]] else by_level(group[[2]], levels, symbols)
  shape <- switch(kind,
    varPower = bquote(abs(.(covariate))^.(own)),
    varExp = bquote(exp(.(own) * .(covariate))),
    varConstPower = bquote((const + abs(.(covariate))^power)),
    varIdent = own
  )
  all <- c(sigma = fit$sigma, all)
  free <- c(!isTRUE(attr(fit$modelStruct, "fixedSigma")), free)
  list(term = bquote((sigma * .(shape))^2), theta = all[free], fixed = if (!all(free)) all[!free])
}
