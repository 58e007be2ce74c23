#' The best design for estimating one quantity
#'
#' Finds where to measure, and what share of the observations to take there, so
#' that the estimate of `target` has the least variance.
#'
#' @param model A model, such as one from [model_normal()].
#' @param target The quantity to estimate: a formula in the parameters, a
#'   parameter's name, or a numeric vector of coefficients.
#' @param space A data frame of candidate settings.
#' @return A design, of class `elfving_design`.
#' @export
c_optimal <- function(model, target, space = NULL) {
  target <- as_target(target, model)
  space <- as_space(space, model)
  criterion <- criterion_c(model, target)
  found <- search_space(space, criterion, NULL)
  sorted <- point_order(found$points)
  found[c("points", "weights")] <- list(take_points(found$points, sorted), found$weights[sorted])
  proof <- criterion$certify(found)
  value <- criterion$value(found$points, proof$weights, found$dual)
  structure(
    list(
      points = found$points, weights = proof$weights, n = NULL, value = value,
      efficiency = min(1, criterion$efficiency(value, found$dual, found$max_sensitivity)),
      singular = proof$singular, certificate = proof$certificate,
      model = model, target = target, space = space, format = 1L
    ),
    class = "elfving_design"
  )
}
