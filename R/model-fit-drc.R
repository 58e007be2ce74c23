# The fits of the package drc.

#' @export
as_model.drc <- function(x, ...) {
  features <- list(
    "a transformed response" = x$boxcox,
    "a logarithmic dose" = x$logDose,
    "a robust loss" = x$robust,
    "a variance function" = x$varParm
  )
  for (feature in names(Filter(length, features))) refuse_feature(feature)
  if (!x$type %in% c("continuous", "binomial")) refuse_feature(paste("the type", x$type))
  if (x$type == "continuous") refuse_weights(x$weights)
  labels <- x$dataList$names
  settings <- stats::setNames(list(unname(x$dataList$dose)), plain_name(labels$dName))
  curves <- colnames(x$parmMat)
  if (length(curves) > 1) {
    settings[[plain_name(labels$cNames, "curve")]] <- as.character(x$data[[4]])
  }
  mean <- rlang::new_formula(
    NULL, drc_mean(x, lapply(names(settings), as.symbol)), asNamespace("stats")
  )
  fitted <- x$predres[, 1]
  model <- if (x$type == "binomial") {
    model_glm(mean, stats::binomial("identity"), x$coefficients)
  } else {
    model_normal(
      mean, residual_variance(sqrt(sum(x$predres[, 2]^2) / x$df.residual)), x$coefficients
    )
  }
  check_gives(model, settings[model$factors], fitted)
}

#' @param factors List of symbols: the dose, and the curve if there are several.
#' @noRd
drc_mean <- function(fit, factors) {
  kind <- if (isTRUE(grepl("log(ED50)", fit$fct$text, fixed = TRUE))) "LL2" else class(fit$fct)[1]
  # The function knows which of b, c, d, e and f it holds fixed, and at what.
  own <- environment(fit$fct$fct)
  is_known <- kind %in% c("llogistic", "LL2", "Weibull-1", "Weibull-2") && is.logical(own$notFixed)
  if (!is_known) refuse_feature(paste0("the curve \"", fit$fct$text, "\""))
  rows <- matrix(fit$indexMat, ncol = ncol(fit$parmMat))
  if (!isTRUE(all.equal(unname(fit$coefficients[rows]), c(fit$parmMat)))) {
    refuse_feature("parameters that are sums of coefficients")
  }
  mean_of <- function(curve) {
    values <- replace(own$parmVec, own$notFixed, fit$parmMat[, curve])
    parts <- replace(
      as.list(own$parmVec), own$notFixed, lapply(names(fit$coefficients)[rows[, curve]], as.symbol)
    )
    names(parts) <- letters[1 + seq_along(parts)]
    drc_curve(kind, parts, factors[[1]], is_falling = values[1] > 0)
  }
  means <- lapply(seq_len(ncol(rows)), mean_of)
  if (length(means) == 1) {
    return(means[[1]])
  }
  choose <- function(curve, rest) {
    bquote(ifelse(.(factors[[2]]) == .(colnames(fit$parmMat)[curve]), .(means[[curve]]), .(rest)))
  }
  Reduce(choose, seq_along(means), NaN, right = TRUE)
}

#' @param parts Named list of the terms for b, c, d, e and f.
#' @param is_falling Logical: is b positive? The curve is written so that a dose of 0 has no
#'   negative power.
#' @noRd
drc_curve <- function(kind, parts, dose, is_falling) {
  ratio <- call("/", dose, if (kind == "LL2") call("exp", parts$e) else parts$e)
  power <- call("^", call("(", ratio), if (is_falling) parts$b else call("-", parts$b))
  rate <- if (is_falling) power else call("/", 1, power)
  share <- switch(kind,
    "Weibull-1" = bquote(exp(-.(rate))),
    "Weibull-2" = bquote(-expm1(-.(rate))),
    bquote(.(if (is_falling) 1 else power) / (1 + .(power)))
  )
  if (!is.null(parts$f) && !identical(parts$f, 1)) {
    share <- call("^", call("(", share), parts$f)
  }
  bquote(.(parts$c) + (.(parts$d) - .(parts$c)) * .(share))
}
