# What the named targets measure on a curve from `mean_curve()`.

abort_curve <- function(target, cause, remedy) {
  abort_input(paste0("{.arg target} asks for {target$label}, but ", cause, "."), i = remedy)
}

#' The curve at points that resolve a range, as far as it can be computed
#' @noRd
trace_curve <- function(curve, range, target) {
  x <- axis_points(range, curve$landmarks)
  y <- curve$at(x)
  failed <- !is.finite(y)
  overflow <- is.infinite(range[2]) & rev(cumprod(rev(failed))) | is.infinite(range[1]) & cumprod(failed)
  if (any(failed & !overflow) || all(failed)) {
    where <- format_number(x[which.max(failed & !overflow)])
    abort_curve(target, paste("the mean is not finite at", where), "Leave that out, with {.arg from} and {.arg to}.")
  }
  list(x = x[!failed], y = y[!failed])
}

curve_slope <- function(curve, x) {
  exact <- if (!is.null(curve$slope)) curve$slope(x)
  if (isTRUE(is.finite(exact))) exact else as.vector(numeric_derivative(function(x, rows) curve$at(x), x, 1))
}

find_root <- function(f, ends) stats::uniroot(f, ends, tol = 1e-16 * max(abs(ends)))$root

#' Five-point Gauss-Legendre on each cell of the trace
#' @noRd
curve_area <- function(curve, target) {
  roots <- sqrt(5 + c(2, -2) * sqrt(10 / 7)) / 3
  weights <- (322 + c(-13, 13) * sqrt(70)) / 900
  cell_areas <- function(x) {
    half <- diff(x) / 2
    nodes <- x[-1] - half + outer(half, c(-roots, 0, roots))
    half * drop(matrix(curve$at(c(nodes)), ncol = 5) %*% c(weights, 128 / 225, weights))
  }
  areas <- cell_areas(curve$cells %||% trace_curve(curve, target$range, target)$x)
  open <- 25 * is.infinite(target$range)
  tails <- c(utils::head(areas, open[1]), utils::tail(areas, open[2]))
  if (!isTRUE(sum(abs(tails)) <= 1e-8 * sum(abs(areas))) || !is.finite(sum(areas))) {
    abort_curve(target, "the integral diverges, or converges too slowly", "Give a finite {.arg to}.")
  }
  sum(areas)
}

#' Where `sign` times the curve is highest; `NA` if that is at an infinite end
#' @noRd
peak_position <- function(curve, trace, range, sign = 1) {
  y <- sign * trace$y
  top <- which.max(y)
  ends <- c(1, length(y))
  level <- y[ends] >= y[top] - curve$noise * abs(y[top])
  if (any(level)) {
    return(if (any(level & is.finite(range))) range[level & is.finite(range)][1] else NA)
  }
  # Points that crowd round a landmark may tie, so the bracket reaches to clearly lower ones.
  lower <- which(y < y[top] - 1e-9 * abs(y[top]))
  bracket <- trace$x[c(max(1, lower[lower < top]), min(ends[2], lower[lower > top]))]
  slope <- function(x) curve_slope(curve, x)
  root <- if (isTRUE(slope(bracket[1]) * slope(bracket[2]) < 0)) find_root(slope, bracket) else trace$x[top]
  # At a corner, such as the end of an infusion, the landmark itself is the peak.
  if (sign * curve$at(root) < y[top] - curve$noise * abs(y[top])) trace$x[top] else root
}

curve_peak <- function(curve, target) {
  x <- peak_position(curve, trace_curve(curve, target$range, target), target$range)
  if (is.na(x)) abort_curve(target, "the curve rises for ever and has no peak", "Give a finite {.arg to}.")
  x
}

first_crossing <- function(curve, trace, level, target) {
  gaps <- trace$y - level
  if (gaps[1] == 0) abort_curve(target, "the mean starts at that level", "Choose another level.")
  cell <- match(TRUE, sign(gaps) == -sign(gaps[1]))
  if (is.na(cell)) {
    span <- paste(format_number(range(trace$y)), collapse = " and ")
    cause <- paste("the mean never crosses", format_number(level), "and stays between", span)
    abort_curve(target, cause, "Choose a level that it reaches, or change {.arg from} and {.arg to}.")
  }
  find_root(function(x) curve$at(x) - level, trace$x[cell - 1:0])
}

effective_dose <- function(curve, target) {
  trace <- trace_curve(curve, target$range, target)
  baseline <- trace$y[1]
  peak <- peak_position(curve, trace, target$range, sign(trace$y - baseline)[which.max(abs(trace$y - baseline))])
  # A plateau may be approached slowly, so look as far out as the numbers allow.
  far <- curve$at(if (is.na(peak)) max(trace$x) * 10^c(-0.1, 0, 2^(0:8)) else c(peak, peak))
  far <- utils::tail(far[is.finite(far)], 2)
  if (abs(diff(far)) > 1e-8 * abs(far[2] - baseline)) {
    abort_curve(target, "the effect grows without limit", "Give the highest dose as {.arg to}.")
  }
  first_crossing(curve, trace, baseline + target$share * (far[2] - baseline), target)
}

terminal_half_life <- function(curve, target) {
  trace <- trace_curve(curve, target$range, target)
  late <- max(trace$x[abs(trace$y) > curve$floor * max(abs(trace$y))], 0) * c(0.5, 0.75, 1)
  half_lives <- -log(2) * diff(late) / diff(log(abs(curve$at(late))))
  if (!isTRUE(half_lives[2] > 0 && abs(half_lives[1] / half_lives[2] - 1) < max(1e-6, 1e6 * curve$noise))) {
    abort_curve(target, "the curve does not end in one exponential decay to 0", "Write the target as a formula.")
  }
  half_lives[2]
}

#' The curve with those of all earlier doses added to it
#' @noRd
steady_state <- function(curve, target) {
  trace <- trace_curve(curve, c(0, Inf), target)
  doses <- ceiling(max(trace$x[abs(trace$y) > 1e-17 * max(abs(trace$y))], 0) / target$interval) + 1
  if (doses > 2000) {
    abort_curve(target, "a dose does not wear off within 2,000 intervals", "Check that the mean is that of one dose.")
  }
  summed <- function(single) {
    force(single)
    function(x) rowSums(matrix(single(c(outer(x, (seq_len(doses) - 1) * target$interval, `+`))), length(x)))
  }
  curve[c("at", "slope")] <- list(summed(curve$at), if (!is.null(curve$slope)) summed(curve$slope))
  curve
}

# Saved targets refer to these by name.
curve_measures <- list(
  mean = function(curve, target) curve$at(curve$x),
  slope = function(curve, target) curve_slope(curve, curve$x),
  auc = curve_area,
  tmax = curve_peak,
  cmax = function(curve, target) curve$at(curve_peak(curve, target)),
  dose = function(curve, target) {
    trace <- trace_curve(curve, target$range, target)
    first_crossing(curve, trace, target$response %||% (trace$y[1] + target$effect), target)
  },
  ed = effective_dose,
  half_life = terminal_half_life
)
