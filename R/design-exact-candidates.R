#' @param points Data frame whose numeric columns may have a step.
#' @return `NULL`, or a positive numeric vector named by factor.
#' @noRd
as_step <- function(step, points) {
  if (is.null(step)) {
    return(NULL)
  }
  numeric <- names(Filter(is.numeric, as.list(points)))
  if (is.null(names(step)) && length(step) == 1) step <- stats::setNames(rep(step, length(numeric)), numeric)
  step <- as_named_numbers(step, "step")
  check_known(names(step), numeric, "step", "a numeric factor")
  for (size in step) check_number(size, "step", above = 0)
  step
}

#' The settings that an exact design may use, carrying their factors
#' @param support Data frame: the points of the best design in shares.
#' @noRd
exact_candidates <- function(problem, support, step, criterion) {
  space <- problem$space
  if (is.null(space$ranges)) {
    points <- space$points
    on_step <- lapply(names(step), function(name) {
      multiple <- points[[name]] / step[[name]]
      abs(multiple - round(multiple)) < 1e-6
    })
    points <- take_points(points, Reduce(`&`, on_step, !duplicated(points)))
  } else {
    points <- continuous_candidates(space, problem$model, support, step)
  }
  if (nrow(points) == 0) {
    abort_input("No setting in {.arg space} is a multiple of {.arg step}.", i = "Use a finer {.arg step}.")
  }
  points <- criterion$evaluate(points)
  take_points(points, has_finite_factors(points))
}

continuous_candidates <- function(space, model, support, step) {
  range <- space$ranges[[1]]
  x <- axis_points(range, model_landmarks(model))
  if (is.null(step)) {
    # Points that only crowd towards an end or a landmark would win by rounding error.
    scale <- min(abs(support[[1]][support[[1]] != 0]), diff(range), max(abs(x)))
    x <- unique(c(support[[1]], range[is.finite(range)], signif(x[abs(x) > 1e-3 * scale], 5)))
  } else {
    first <- ceiling(range[1] / step - 1e-9)
    last <- floor(range[2] / step + 1e-9)
    sampled <- c(round(x / step), outer(round(support[[1]] / step), -50:50, `+`))
    multiples <- if (last - first <= 2e4) first:last else sampled
    x <- sort(unique(multiples[multiples >= first & multiples <= last])) * unname(step)
    x <- pmin(pmax(signif(x, 15), range[1]), range[2])
  }
  new_points(stats::setNames(list(x[x >= range[1] & x <= range[2]]), names(space$ranges)))
}

solve_on_steps <- function(candidates, criterion) {
  tryCatch(criterion$solve(candidates), elfving_error_not_estimable = function(error) {
    abort_elfving(
      "not_estimable", "The multiples of {.arg step} in {.arg space} cannot estimate the target.",
      i = "Use a finer {.arg step}."
    )
  })
}
