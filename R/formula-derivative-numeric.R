# The first step, as a share of the parameter. After extrapolation its error is about its fourth
# power.
first_step <- 1e-3

#' The derivative in one parameter at many points, by central differences
#'
#' The step starts at 1e-3 times the parameter. It grows where rounding drowns the
#' difference, and shrinks at those points where the function bends within it.
#' @param f Function of the parameter's value and of row numbers, with one result
#'   for each row.
#' @param at Number: the parameter's value.
#' @param rows Integer vector.
#' @param enough Number: the relative rounding error at which the step need not grow.
#' @param longest Number: the step beyond which it does not grow.
#' @return A numeric vector, `NaN` where `f` jumps. Its attribute `rounding` is its
#'   error, which a derivative of this derivative must allow for.
#' @noRd
numeric_derivative <- function(f, at, rows, enough = 1e-10, longest = Inf) {
  step <- first_step * if (at == 0) 1 else abs(at)
  first <- richardson(f, at, step, rows)
  slope <- with_longer_steps(first, f, at, step, rows, enough, longest)
  rounding <- first$rounding
  open <- which(!first$converged)
  coarse <- lapply(first, `[`, open)
  for (level in 1:5) {
    if (length(open) == 0) break
    fine <- richardson(f, at, step / 8^level, rows[open])
    # Cancellation within f shows as roughness that grows while the step shrinks.
    drowned <- (
      coarse$gap < 0.01 * abs(coarse$chord) & fine$roughness > 2 * coarse$roughness
    ) %in% TRUE
    # Extrapolation overshoots at a kink, whereas a chord lies between the two slopes.
    slope[open[!drowned]] <- ifelse(fine$converged, fine$slope, fine$chord)[!drowned]
    rounding[open[!drowned]] <- fine$rounding[!drowned]
    unconverged <- !fine$converged & !drowned
    open <- open[unconverged]
    coarse <- lapply(fine, `[`, unconverged)
  }
  # Over the shortest step, only a jump can still change f by so much.
  jumps <- abs(coarse$chord) > 1000 * max(0, abs(first$chord), na.rm = TRUE)
  slope[open[which(jumps)]] <- NaN
  structure(slope, rounding = rounding)
}

# If two chords agree to this share, the extrapolated slope is good to about its square.
chord_agreement <- 3e-7

richardson <- function(f, at, step, rows) {
  values <- lapply(at + step * c(-1, -0.5, 0.5, 1), f, rows)
  rounding <- (attr(values[[1]], "rounding") %||% 0) +
    .Machine$double.eps * (abs(values[[1]]) + abs(values[[4]]))
  rounding <- as.vector(rounding) / step
  values <- lapply(values, as.vector)
  chord <- (values[[4]] - values[[1]]) / (2 * step)
  half <- (values[[3]] - values[[2]]) / step
  gap <- abs(half - chord)
  list(
    slope = (4 * half - chord) / 3, chord = chord, gap = gap, rounding = rounding,
    roughness = gap + abs(values[[1]] - values[[2]] - values[[3]] + values[[4]]) / step,
    converged = is.finite(gap) & gap <= chord_agreement * abs(half) + 20 * rounding
  )
}

#' For a guess that is tiny beside the parameter's natural scale
#' @param best The result of `richardson()` for `step`.
#' @noRd
with_longer_steps <- function(best, f, at, step, rows, enough, longest) {
  slope <- best$slope
  open <- which(best$converged)
  rounding <- best$rounding[open]
  for (level in 1:5) {
    if (!any(rounding > enough * max(0, abs(slope), na.rm = TRUE))) break
    if (step * 100^level > longest) break
    longer <- tryCatch(
      richardson(f, at, step * 100^level, rows[open]), elfving_error = function(error) NULL
    )
    better <- which(longer$gap <= rounding & abs(longer$slope - slope[open]) <= 20 * rounding)
    open <- open[better]
    slope[open] <- longer$slope[better]
    rounding <- longer$rounding[better]
  }
  slope
}
