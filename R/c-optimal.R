#' The best design for estimating one quantity
#'
#' Finds where to measure, and what share of the observations to take there, so
#' that the estimate of `target` has the least variance.
#'
#' @param model A model, such as one from [model_normal()].
#' @param target The quantity to estimate: a formula in the parameters, a
#'   parameter's name, or a numeric vector of coefficients.
#' @param space A data frame of candidate settings.
#' @param control Settings of the search, from [design_control()].
#' @return A design, of class `elfving_design`.
#' @export
c_optimal <- function(model, target, space = NULL, control = design_control()) {
  target <- as_target(target, model)
  space <- as_space(space, model)
  criterion <- criterion_c(model, target, control$tolerance / 10)
  found <- search_space(space, criterion, control)
  sorted <- point_order(found$points)
  found[c("points", "weights")] <- list(take_points(found$points, sorted), found$weights[sorted])
  proof <- criterion$certify(found)
  value <- criterion$value(found$points, proof$weights, found$dual)
  efficiency <- min(1, criterion$efficiency(value, found$dual, found$max_sensitivity))
  warn_unless_converged(efficiency, control)
  structure(
    list(
      points = carry_factors(found$points, NULL), weights = proof$weights, n = NULL, value = value,
      efficiency = efficiency,
      singular = proof$singular, certificate = proof$certificate,
      model = model, target = target, space = space, format = 1L
    ),
    class = "elfving_design"
  )
}
