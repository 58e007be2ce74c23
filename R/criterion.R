# A criterion is all that a search knows of the problem: a list of functions.
# Points are data frames.
# * `evaluate(points)`: the points, carrying their factors from now on.
# * `solve(points)`: the best design on them, as `points`, `weights`, `dual` and
#   the `max_sensitivity` of that dual over all of the points.
# * `sensitivity(dual, points)`: a score for each point, with 1 as the bound.
# * `value(points, weights, dual, slack)`: the criterion; `Inf` if more than the
#   share `slack` of the target lies outside what the points estimate.
# * `directions(points, weights, dual, slack)`: that design's own d, as `direction`,
#   and either the `free` directions that may be added to it or whether it is `ambiguous`; or `NULL`.
# * `efficiency(value, dual, max_sensitivity)`: the bound that the dual proves.
# * `reweight(points, weights, dual)`: weights that are no worse, on the same
#   points, or `NULL` if the points cannot estimate the target.
# * `outside(points, dual)`: a vector that is zero where the points can estimate
#   the target, and smooth in them.
# * `is_singular(points, dual)`: do the points leave some parameter inestimable?
# * `certify(design)`: the `certificate`, and the `weights` that it describes.
# * `cap`: the largest weight that a point may have. Below 1, `max_sensitivity` is the
#   highest average that such weights can give.
# * `mixture`: how the nodes of a prior are combined.
# * `gradient`: c, or for several targets a matrix of them.
# * `model`: for its landmarks, and to say why it fails at a point.

single_node <- list(weights = 1, offsets = 0, temperature = 1)

#' What all criteria share
#' @noRd
criterion_base <- function(model, gradient, mixture = single_node, cap = 1) {
  evaluate <- function(points) {
    if (is.null(carried_factors(points))) carry_factors(points, information_factors(model, points)) else points
  }
  list(
    model = model, gradient = gradient, mixture = mixture, cap = cap, evaluate = evaluate,
    sensitivity = function(dual, points) {
      cpp_sensitivity(carried_factors(evaluate(points)), dual$direction, node_count(model))
    }
  )
}

#' What `Settings` in src/c_optimal.h holds
#' @noRd
solver_settings <- function(control, model) {
  list(
    tolerance = control$tolerance / 10, noise = model_noise(model), threads = usable_threads(control),
    seconds = time_left(control)
  )
}

#' A solver's result as a design, or the reason why it has none
#' @param found List from C++.
#' @param points Data frame that carries its factors.
#' @noRd
found_design <- function(found, points, model, target) {
  if (length(found) == 0) {
    check_finite_factors(points, model)
    abort_model("The model's information is too large to compute with.", i = "Change its units.")
  }
  if (length(found$missed) > 0) {
    withCallingHandlers(abort_not_estimable(found$missed, model, target), elfving_error = function(error) {
      if (node_count(model) > 1) abort_at_node(model$bundle$values, length(found$whitenings), error)
    })
  }
  list(
    points = take_points(points, found$rows), weights = found$weights, max_sensitivity = found$max_sensitivity,
    dual = found[intersect(c("direction", "whitenings", "shares", "losses"), names(found))]
  )
}

#' @param missed Numeric vector: a change of the parameters that no observation sees.
#' @noRd
abort_not_estimable <- function(missed, model, target) {
  tangled <- names(model$theta)[abs(missed) > 1e-6]
  abort_elfving(
    "not_estimable",
    "No design on this {.arg space} can estimate {.code {target$label}}.",
    x = if (length(tangled) == 1) {
      "No observation depends on {.code {tangled}}."
    } else {
      "The observations cannot tell {.code {tangled}} apart."
    },
    i = "Widen {.arg space}, move a known parameter to {.arg fixed}, or change {.arg target}."
  )
}

#' The rounding error of a sensitivity near 1
#' @noRd
rounding_noise <- function(dual) min(max(vapply(dual$whitenings, `[[`, 0, "noise")), 1e-5)

check_representable <- function(variance) {
  if (!isTRUE(variance > 1e-290 && variance < 1e290)) {
    abort_elfving(
      "limit", "The variance of {.arg target} is too large or too small to compute with.",
      i = "Use units in which the target and the response are nearer to 1."
    )
  }
}
