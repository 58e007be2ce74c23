# A named target is a **measure** of the mean curve: a function of the curve, the target, and the
# parameters in which the curve's derivatives are exact. It gives a list of
# - its `value`, and if that is not good to the curve's own noise, its `rounding` error;
# - its `gradient` in those parameters, with `NaN` where it has to be differenced after all;
# - a `caution`, if there is one: its `kind`, `cause` and `remedy`.

#' @param name String. Saved targets refer to the measures by these names.
#' @noRd
curve_measure <- function(name) {
  switch(name,
    mean = function(curve, target, variables) {
      list(value = curve$at(curve$x), gradient = point_gradient(curve, curve$x, variables))
    },
    slope = function(curve, target, variables) {
      value <- curve$at(curve$x, order = 1)
      gradient <- point_gradient(curve, curve$x, variables, order = 1)
      list(value = value, gradient = gradient, rounding = slope_noise(curve) * abs(value))
    },
    auc = measure_area, cmax = measure_cmax, tmax = measure_tmax, dose = measure_dose,
    ed = measure_ed,
    half_life = measure_half_life
  )
}

#' @export
target_value.elfving_target_curve <- function(target, model) {
  measured(target, model, differentiate = FALSE)$value
}

#' @export
target_gradient.elfving_target_curve <- function(target, model, theta = model$theta) {
  model$theta <- theta
  measured(target, model, differentiate = TRUE)$gradient
}

#' A measure's result, with its warning
#' @noRd
measured <- function(target, model, differentiate) {
  compute <- function() {
    if (differentiate) measure_with_gradient(target, model) else measure_curve(target, model)
  }
  result <- cached(
    "measure", list(model$theta, differentiate, target, model), 8, compute, call_cache()
  )
  caution <- result$caution
  if (!is.null(caution)) {
    warn_elfving(
      caution$kind,
      paste0("{.arg target}, {target$label}, ", caution$cause, "."),
      i = caution$remedy
    )
  }
  result
}

#' @param variables Character vector, or `NULL` for all in which the curve is exact.
#' @return The measure's result, with the `curve`'s `parts` and `landmarks`.
#' @noRd
measure_curve <- function(target, model, variables = character()) {
  curve <- mean_curve(target, model)
  variables <- variables %||% curve$parts$exact
  steady <- at_steady_state(curve, target)
  result <- curve_measure(target$measure)(steady$curve, steady$target, variables)
  result$gradient <- stats::setNames(rep_len(result$gradient, length(variables)), variables)
  result$rounding <- result$rounding %||% (curve$noise * abs(result$value))
  if (target$measure == "auc" && isFALSE(attr(curve$interval, "continues")) &&
    is.infinite(target$range[2])) {
    result$caution <- list(
      kind = "washout",
      cause = "is that of the washout after a last dose, since the mean is at steady state",
      remedy = paste0(
        "For one dosing interval, use {.code target_auc(to = ", format_number(curve$interval), ")}."
      )
    )
  }
  c(result, curve[c("parts", "landmarks")])
}

measure_with_gradient <- function(target, model) {
  result <- measure_curve(target, model, variables = NULL)
  gradient <- replace(replace(model$theta, TRUE, 0), result$parts$uses, NaN)
  gradient[names(result$gradient)] <- result$gradient
  for (name in names(gradient)[!is.finite(gradient)]) {
    gradient[[name]] <- differenced_measure(target, model, name, result)
  }
  list(gradient = gradient, caution = result$caution)
}

#' The derivative of the whole measure, for a parameter inside a user's function or in the timing of
#' a dose
#' @param result The result of `measure_curve()` at the guesses.
#' @noRd
differenced_measure <- function(target, model, name, result) {
  varied <- function(guess, rows) {
    model$theta[[name]] <- guess
    structure(measure_curve(target, model)$value, rounding = result$rounding)
  }
  enough <- if (result$parts$integrated) 1e-6 else 1e-10
  slope <- numeric_derivative(
    varied, model$theta[[name]], 1, enough, longest = 10 * max(1, abs(result$landmarks))
  )
  if (isTRUE(abs(slope) < attr(slope, "rounding"))) 0 else as.vector(slope)
}
