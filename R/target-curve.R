#' Targets by name
#'
#' Quantities of the mean curve, for any model that has one. They are computed from the
#' curve itself and differentiated numerically, so they need no closed form. In a model with
#' random effects they are those of the typical subject.
#'
#' * `target_mean()` and `target_slope()`: the mean, and its derivative, at a setting.
#' * `target_auc()`: the area under the curve.
#' * `target_cmax()` and `target_tmax()`: the curve's highest value, and where it lies.
#' * `target_dose()`: the lowest setting at which the mean reaches `response`, or differs
#'   by `effect` from its value at `from`. This is the minimum effective dose.
#' * `target_ed()`: the lowest setting with the share `p` of the largest effect between
#'   `from` and `to`.
#' * `target_half_life()`: the time in which the curve's exponential tail halves.
#'
#' @param at A named list or vector of the factors' values. For `target_mean()` and
#'   `target_slope()` it gives all factors, and may be one number if there is only one. For
#'   the others it gives all but the one along which the curve runs. With several responses, its
#'   entry `.response` names one.
#' @param along A string: the factor in which the slope is taken, if there are several.
#' @param from,to Numbers: the part of the curve to consider. It need not be the design space.
#' @param interval A number, or `NULL`. If given, the mean describes a single dose, and the
#'   target is that of one dosing interval at steady state, where all earlier doses add up.
#'   For a mean that already describes the steady state, set `to` instead.
#' @param response,effect A number. Give one of the two.
#' @param p A number between 0 and 1: 0.9 for the ED90.
#' @param ... Must be empty.
#' @return A target, of class `elfving_target`, for [c_optimal()].
#' @examples
#' oral <- model_normal(mean_one_compartment("oral", dose = 70), theta = c(CL = 0.5, V = 8, ka = 1))
#' c_optimal(oral, target_auc(), c(0, 72))
#' c_optimal(oral, target_cmax(interval = 12), c(0, 72))
#'
#' emax <- model_normal(mean_emax(), theta = c(E0 = 0, Emax = 2 / 3, ED50 = 25))
#' c_optimal(emax, target_dose(effect = 0.2), c(0, 150))
#' @name targets
NULL

#' @rdname targets
#' @export
target_mean <- function(at, ...) {
  check_no_dots(...)
  check_given(at)
  new_target("curve", paste("the mean at", describe_setting(at)), measure = "mean", at = at)
}

#' @rdname targets
#' @export
target_slope <- function(at, along = NULL, ...) {
  check_no_dots(...)
  check_given(at)
  if (!is.null(along) && !rlang::is_string(along)) abort_type(along, "along", "a factor's name")
  new_target("curve", paste("the slope at", describe_setting(at)), measure = "slope", at = at, along = along)
}

#' @rdname targets
#' @export
target_auc <- function(from = 0, to = Inf, interval = NULL, at = NULL, ...) {
  check_no_dots(...)
  range_target("auc", "the AUC", from, to, at, interval)
}

#' @rdname targets
#' @export
target_cmax <- function(from = 0, to = Inf, interval = NULL, at = NULL, ...) {
  check_no_dots(...)
  range_target("cmax", "Cmax", from, to, at, interval)
}

#' @rdname targets
#' @export
target_tmax <- function(from = 0, to = Inf, interval = NULL, at = NULL, ...) {
  check_no_dots(...)
  range_target("tmax", "tmax", from, to, at, interval)
}

#' @rdname targets
#' @export
target_dose <- function(response = NULL, effect = NULL, from = 0, to = Inf, at = NULL, ...) {
  check_no_dots(...)
  level <- Filter(Negate(is.null), list(response = response, effect = effect))
  if (length(level) != 1) {
    abort_input("Exactly one of {.arg response} and {.arg effect} must be given.", i = "Say which level to reach.")
  }
  check_number(level[[1]], names(level))
  label <- paste("the dose with", names(level), format_number(level[[1]]))
  range_target("dose", label, from, to, at, response = response, effect = effect)
}

#' @rdname targets
#' @export
target_ed <- function(p, from = 0, to = Inf, at = NULL, ...) {
  check_no_dots(...)
  check_given(p)
  check_number(p, "p", above = 0, below = 1)
  range_target("ed", paste0("the ED", format_number(100 * p)), from, to, at, share = p)
}

#' @rdname targets
#' @export
target_half_life <- function(at = NULL, ...) {
  check_no_dots(...)
  range_target("half_life", "the terminal half-life", 0, Inf, at)
}

#' @param measure String: the name of one of `curve_measures`.
#' @param ... That measure's own fields.
#' @noRd
range_target <- function(measure, label, from, to, at, interval = NULL, ...) {
  check_range(c(from, to), "c(from, to)")
  if (from != 0 || is.finite(to)) label <- paste(label, "from", format_number(from), "to", format_number(to))
  if (!is.null(interval)) {
    check_number(interval, "interval", above = max(from, 0))
    label <- paste0(label, " at steady state, dosing every ", format_number(interval))
    to <- min(to, interval)
  }
  if (!is.null(at)) label <- paste(label, "at", describe_setting(at))
  new_target("curve", label, measure = measure, range = as.double(c(from, to)), at = at, interval = interval, ...)
}

describe_setting <- function(at) {
  if (!is.vector(at) && !is.data.frame(at) || length(at) == 0 || any(lengths(at) != 1) || anyNA(at)) {
    abort_type(at, "at", "one value for each factor", i = "Write it like {.code list(dose = 10)}.")
  }
  if (length(at) > 1) check_names(names(at), "at", "list(dose = 10, hours = 2)")
  toString(paste0(names(at), if (!is.null(names(at))) " = ", format_number(at)))
}

#' @export
print.elfving_target <- function(x, ...) {
  writeLines(paragraph("Target:", x$label))
  invisible(x)
}

#' @export
target_value.elfving_target_curve <- function(target, model) {
  curve_measures[[target$measure]](mean_curve(target, model), target)
}

#' @export
target_gradient.elfving_target_curve <- function(target, model, theta = model$theta) {
  model$theta <- theta
  compute <- function() curve_gradient(target, model)
  # A user's function may have changed since the last time.
  known <- !is.null(model$terms) && is_self_contained(model$terms[[1]])
  if (known) remembered("gradient", list(target, model), 8, compute) else compute()
}

curve_gradient <- function(target, model) {
  theta <- model$theta
  curve <- mean_curve(target, model)
  differenced <- target$measure %in% c("tmax", "slope") && is.null(curve$slope)
  rounding <- abs(target_value(target, model)) * if (differenced) 1e4 * curve$noise else curve$noise
  # The same cells for every guess save a trace each, unless a corner moves with the guess.
  cells <- if (target$measure == "auc" && has_ode(model) && model$exact) trace_curve(curve, target$range, target)$x
  enough <- if (has_ode(model)) 1e-6 else 1e-10
  vapply(names(theta), function(name) {
    if (!name %in% all.vars(model$terms[[1]])) {
      return(0)
    }
    varied <- function(guess, rows) {
      model$theta[[name]] <- guess
      moved <- c(mean_curve(target, model), list(cells = cells))
      structure(curve_measures[[target$measure]](moved, target), rounding = rounding)
    }
    slope <- numeric_derivative(varied, theta[[name]], 1, enough, longest = 10 * max(1, abs(curve$landmarks)))
    if (isTRUE(abs(slope) < attr(slope, "rounding"))) 0 else as.vector(slope)
  }, 0)
}

#' The mean as a function of one factor
#' @return A list of that function `at`, its exact `slope` or `NULL`, the `x` that the
#'   target gives for the factor, the model's `landmarks`, the relative `noise` of roots and sums,
#'   and the share of its peak below which it cannot be trusted, its `floor`.
#' @noRd
mean_curve <- function(target, model) {
  if (is.null(model$terms)) {
    abort_input("{.arg target} needs a mean, which this model lacks.", i = "Write the target as a formula.")
  }
  held <- as.list(target[["at"]])
  model$factors <- c(model$factors, if (!is.null(model$responses)) ".response")
  if (!is.null(model$responses) && !isTRUE(held$.response %in% model$responses)) {
    abort_input(
      "{.arg target} does not say which of the responses {.code {model$responses}} is meant.",
      i = "Give it {.code at = list(.response = \"{model$responses[1]}\")}."
    )
  }
  if (length(held) > 0 && is.null(names(held))) names(held) <- model$factors[1]
  check_known(c(names(held), target$along), model$factors, "target", "a factor of the model")
  free <- setdiff(model$factors, names(held))
  pointwise <- is.null(target$range)
  directions <- target$along %||% setdiff(model$factors, ".response")
  if (length(free) != !pointwise || target$measure == "slope" && length(directions) > 1) {
    abort_input(
      "{.arg target} does not say which curve is meant: the model's factors are {.code {model$factors}}.",
      i = if (pointwise) "Give each a value in {.arg at}; for a slope, name one in {.arg along}.",
      i = if (!pointwise) "Give all but one of them a value in {.arg at}."
    )
  }
  along <- target$along %||% c(free, model$factors)[1]
  evaluate <- function(term, x) {
    model$terms$mean <- term
    points <- new_points(c(lapply(held[names(held) != along], rep, length(x)), stats::setNames(list(x), along)))
    model_evaluator(model, "mean", points, model$theta)()
  }
  inverse_link <- model$family$linkinv %||% identity
  derivative <- if (is.null(model$family)) term_notes(model$terms$mean)$derivative(paste0(model[["prefix"]], along))
  term <- model$terms[[1]]
  curve <- list(
    at = function(x) inverse_link(evaluate(term, x)),
    slope = if (!is.null(derivative)) function(x) evaluate(derivative, x),
    x = held[[along]], landmarks = model_landmarks(model),
    noise = if (has_ode(model)) 1e-11 else 1e-14, floor = if (has_ode(model)) 1e-20 else 1e-200
  )
  if (is.null(target$interval)) curve else steady_state(curve, target)
}
