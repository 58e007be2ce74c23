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
  check_given(model, target)
  check_model(model)
  check_class(control, "control", "elfving_control", "the settings of a search", "design_control")
  problem <- list(model = model, target = as_target(target, model), space = as_space(space, model))
  criterion <- problem_criterion(problem, control)
  certified_design(search_space(problem$space, criterion, control), criterion, problem, control)
}
