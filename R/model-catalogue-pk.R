#' Pharmacokinetic curves
#'
#' Each gives a formula for the concentration in the central compartment. One compartment
#' has the clearance `CL` and the volume `V`. Two have `CL`, the central volume `V1`, the
#' peripheral volume `V2` and the clearance `Q` between them. An oral dose adds the
#' absorption rate `ka`, which must differ from the rates of elimination; it is taken as
#' fully absorbed.
#'
#' After a unit bolus the concentration is a sum of terms `A * exp(-k * t)`: for one
#' compartment, `A = 1 / V` and `k = CL / V`. Each term becomes
#' `A * ka / (ka - k) * (exp(-k * t) - exp(-ka * t))` for an oral dose, and its mean over the
#' duration for an infusion. At steady state each exponential is divided by
#' `1 - exp(-k * interval)`.
#'
#' @param route A string: how the dose is given.
#' @param dose A positive number, or a string that names a constant or a design factor.
#' @param duration For an infusion, how long it lasts: a number or a string, like `dose`.
#' @param interval `NULL` for a single dose. Else the time between doses at steady state: a
#'   number or a string, like `dose`. The time then runs from the last dose, and past the interval
#'   the curve is a washout.
#' @param t A string: your name for the time.
#' @param ... Must be empty.
#' @return A one-sided formula.
#' @seealso [means], [targets]
#' @examples
#' mean_one_compartment("oral", dose = 70)
#' model_normal(
#'   mean_two_compartment("infusion", dose = 100, duration = 0.5, interval = 12),
#'   theta = c(CL = 2, V1 = 10, Q = 3, V2 = 30)
#' )
#' @export
mean_one_compartment <- function(route = c("bolus", "infusion", "oral"), dose = 1, duration = NULL,
                                 interval = NULL, t = "t", ...) {
  check_no_dots(...)
  pk_formula(
    list(list(size = quote(1 / V), rate = quote(CL / V))), route, dose, duration, interval, t
  )
}

#' @rdname mean_one_compartment
#' @export
mean_two_compartment <- function(route = c("bolus", "infusion", "oral"), dose = 1, duration = NULL,
                                 interval = NULL, t = "t", ...) {
  check_no_dots(...)
  total <- quote((CL + Q) / V1 + Q / V2)
  gap <- bquote(sqrt(.(total)^2 - 4 * CL * Q / (V1 * V2)))
  fast <- bquote((.(total) + .(gap)) / 2)
  slow <- bquote(CL * Q / (V1 * V2 * .(fast)))
  phases <- list(
    list(size = bquote((.(fast) - Q / V2) / (V1 * .(gap))), rate = fast),
    list(size = bquote((Q / V2 - .(slow)) / (V1 * .(gap))), rate = slow)
  )
  pk_formula(phases, route, dose, duration, interval, t)
}

#' @param phases List of the `size` and `rate` of each exponential after a unit bolus.
#' @noRd
pk_formula <- function(phases, route, dose, duration, interval, t) {
  route <- match_choice(route, "route", c("bolus", "infusion", "oral"))
  if (is.null(duration) == (route == "infusion")) {
    abort_input(
      "{.arg duration} is needed for an infusion, and for no other route.",
      i = "Check {.arg route}."
    )
  }
  dose <- number_or_name(dose, "dose")
  if (!is.null(duration)) duration <- number_or_name(duration, "duration")
  if (!is.null(interval)) interval <- number_or_name(interval, "interval")
  decay <- function(k, time = quote(t)) {
    single <- bquote(exp(-.(k) * .(time)))
    if (is.null(interval)) single else bquote(.(single) / (1 - exp(-.(k) * .(interval))))
  }
  infusion <- function(k) {
    running <- bquote(
      (1 - exp(-.(k) * pmin(t, .(duration)))) * exp(-.(k) * pmax(t - .(duration), 0))
    )
    if (!is.null(interval)) {
      earlier <- decay(k, bquote(t + .(interval) - .(duration)))
      running <- bquote(.(running) + (1 - exp(-.(k) * .(duration))) * .(earlier))
    }
    bquote(.(running) / (.(k) * .(duration)))
  }
  if (is.numeric(duration) && is.numeric(interval)) {
    check_number(duration, "duration", below = interval * (1 + sum_rounding))
  }
  terms <- lapply(phases, function(phase) {
    k <- phase$rate
    shape <- switch(route,
      bolus = decay(k),
      infusion = infusion(k),
      oral = bquote(ka / (ka - .(k)) * (.(decay(k)) - .(decay(quote(ka)))))
    )
    call("*", phase$size, shape)
  })
  formula <- catalogue_formula(
    call("*", dose, Reduce(function(a, b) call("+", a, b), terms)), t = t
  )
  if (is.null(interval)) {
    formula
  } else {
    structure(formula, steady_state = list(time = t, interval = interval))
  }
}

number_or_name <- function(x, arg) {
  if (rlang::is_string(x) && nzchar(x)) {
    return(as.symbol(x))
  }
  check_number(x, arg, above = 0)
  x
}

#' Past its interval, a mean at steady state is that of a last dose
#' @param settings A list of numeric vectors, named by factor: the space's ranges or settings.
#' @noRd
check_washout <- function(model, settings) {
  for (response in model$responses %||% list(NULL)) {
    for (time in intersect(names(settings), model$factors)) {
      interval <- dosing_interval(model, time, c(settings, list(.response = response)))
      if (length(interval) > 0 &&
        max(settings[[time]], na.rm = TRUE) > max(interval) * (1 + whole_rounding)) {
        warn_elfving(
          "washout",
          "{.arg space} runs past the dosing interval of {format_number(max(interval))}.",
          i = paste(
            "There the curve is a washout, with no further dose. If dosing goes on, end",
            "{.arg space} at the interval."
          )
        )
      }
    }
  }
}

#' The time between doses, if the mean is a catalogue's at steady state
#' @param along String: the factor that is the time.
#' @param held Named list of the other factors' values.
#' @return A numeric vector, or `NULL`.
#' @noRd
dosing_interval <- function(model, along, held) {
  formula <- model[["mean"]] %||% model[["predictor"]]
  if (is.list(formula)) formula <- formula[[held$.response %||% 1]]
  dosing <- attr(formula, "steady_state")
  if (identical(dosing$time, along)) {
    try_term(dosing$interval, c(as.list(model$theta), model$fixed, held), emptyenv())
  }
}
