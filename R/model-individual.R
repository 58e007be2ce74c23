#' One subject's model
#'
#' For therapeutic drug monitoring: when should one patient be sampled, so that their own parameters
#' are known best? The parameters with random effects are estimated, and all others are taken as
#' known. The population serves as earlier information on them, so even one sample gives an
#' estimate.
#'
#' A solver's `n` is the number of this subject's samples, and 1 by default. With
#' [space_schedules()] leave it at 1, and [exact_design()] gives the best schedule. Samples that
#' were already taken go in `existing`. Standard errors are those of the Bayesian estimate,
#' linearised about the typical subject.
#'
#' @param model A model with random effects.
#' @param ... Must be empty.
#' @return A model, of class `elfving_model`. Its field `earlier` is the population's information
#'   matrix.
#' @family models
#' @seealso [shrinkage()]
#' @examples
#' population <- model_population(
#'   mean_one_compartment("oral", 70), ~ 0.01 * mu^2 + 0.25,
#'   theta = c(CL = 0.15, V = 8, ka = 1), omega = c(CL = 0.07, V = 0.02, ka = 0.6)
#' )
#' design <- c_optimal(
#'   model_individual(population), "CL", space_schedules(c(1, 2, 6, 24, 48, 96), 2)
#' )
#' exact_design(design)
#' @export
model_individual <- function(model, ...) {
  check_no_dots(...)
  check_given(model)
  population <- check_population(as_model(model))
  omega <- population$omega
  varying <- rownames(omega)[diag(omega) > 0]
  omega <- omega[varying, varying, drop = FALSE]
  if (ncol(covariance_root(omega)) < nrow(omega)) {
    abort_input(
      "{.arg model} has random effects that are perfectly correlated.", i = "Write them as one."
    )
  }
  values <- c(
    population$theta[!names(population$theta) %in% rownames(population$entries)], population$fixed
  )
  model <- population
  model[c("theta", "fixed")] <- list(values[varying], values[setdiff(names(values), varying)])
  model$omega[] <- 0
  model$estimate <- model$entries <- NULL
  if (uses_quadrature(model)) model$fim <- "full"
  scales <- effect_factors(population, population$theta, "scale")[
    match(varying, effect_names(population))
  ]
  model$earlier <- solve(stats::cov2cor(omega)) / tcrossprod(scales * sqrt(diag(omega)))
  model$population <- population
  class(model) <- c("elfving_model_individual", class(model))
  model
}

check_population <- function(model) {
  if (!any(model[["omega"]] > 0)) {
    abort_input(
      "{.arg model} has no random effects.", i = "Describe it with {.fn model_population}."
    )
  }
  model
}

#' @export
describe_model.elfving_model_individual <- function(model) {
  c(
    "Model of one subject, with the population as earlier information",
    describe_model(model$population)[-1]
  )
}

#' @export
model_assumptions.elfving_model_individual <- function(model) {
  list(
    sentences = paste(
      "For one subject, linearised about the typical",
      "one. What the population tells is counted in."
    )
  )
}

#' @export
model_recipe.elfving_model_individual <- function(model) {
  recipe <- model_recipe(model$population)
  list(maker = function(theta, fixed = NULL, omega) {
    model_individual(update(model$population, theta = theta, fixed = fixed, omega = omega))
  }, arguments = recipe$arguments[c("theta", "fixed", "omega")])
}
