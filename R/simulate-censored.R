# Likelihoods of independent observations of which some are known only to lie beyond a limit.

#' @param moments_at Function of `theta`, which gives for each of the pooled samples its `location`
#'   and `scale`, and their gradients.
#' @param standard Function of all data in a row, and of each one's sample. It gives a list of their
#'   values `y`, whether each `is_beyond` a limit, and a function `fit` as in `life_distributions`.
#' @return As `log_likelihood()`.
#' @noRd
location_scale_likelihood <- function(pooled, moments_at, standard) {
  force(list(moments_at, standard))
  sample <- rep(seq_along(pooled$n), pooled$n)
  function(data) {
    observed <- standard(unlist(data), sample)
    is_measured <- !observed$is_beyond
    function(theta) {
      at <- moments_at(theta)
      if (!isTRUE(all(at$scale > 0))) {
        return(list(value = NaN))
      }
      z <- (observed$y - at$location[sample]) / at$scale[sample]
      fit <- observed$fit(z)
      slopes <- -rowsum(cbind(fit$slope, z * fit$slope + is_measured), sample) / at$scale
      list(
        value = sum(fit$value) - sum(log(at$scale)[sample[is_measured]]),
        score = c(slopes[, 1] %*% at$location_gradient + slopes[, 2] %*% at$scale_gradient)
      )
    }
  }
}

censored_likelihood <- function(model, groups) {
  pooled <- pooled_samples(groups)
  limits <- sample_limits(model, pooled$samples)
  normal_at <- moments_function(model, pooled$samples)
  moments_at <- function(theta) {
    moments <- normal_at(theta)
    scale <- sqrt(pmax(moments$variance, 0))
    list(
      location = moments$mean, location_gradient = moments$mean_gradient, scale = scale,
      scale_gradient = (moments$variance_gradient %||% (0 * moments$mean_gradient)) / (2 * scale)
    )
  }
  location_scale_likelihood(pooled, moments_at, function(y, sample) {
    # The lower tail is the upper one, mirrored.
    side <- ifelse(y <= limits$lloq[sample], -1, 1)
    is_beyond <- side < 0 | y >= limits$uloq[sample]
    list(y = y, is_beyond = is_beyond, fit = function(z) {
      fit <- life_distributions$lognormal$fit(side * z, is_beyond)
      list(value = fit$value, slope = side * fit$slope)
    })
  })
}

#' @export
log_likelihood.elfving_model_lifetime <- function(model, groups, fit) {
  pooled <- pooled_samples(groups)
  ends <- model_evaluator(model, "censor", pooled$samples, model$theta)()
  predictor_at <- part_function(model, "predictor", pooled$samples)
  scale_gradient <- outer(rep(1, length(ends)), informs_by_variance(model))
  moments_at <- function(theta) {
    predictor <- predictor_at(theta)
    list(
      location = predictor[, 1], location_gradient = predictor[, -1, drop = FALSE],
      scale = rep(life_scale(model, theta), length(ends)), scale_gradient = scale_gradient
    )
  }
  location_scale_likelihood(pooled, moments_at, function(y, sample) {
    survive <- y >= ends[sample]
    list(y = log(y), is_beyond = survive, fit = function(z) {
      life_distribution(model)$fit(z, survive)
    })
  })
}
