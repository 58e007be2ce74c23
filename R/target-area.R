# The area under a curve, and under its derivatives, by adaptive quadrature on the cells of its
# trace.

# The four-point Lobatto rule and its seven-point Kronrod extension (Gander and Gautschi, 2000), on
# (0, 1). They include a cell's ends, so a jump cannot hide between an end and the first node.
lobatto_kronrod <- list(
  nodes = (1 + c(-1, -sqrt(2 / 3), -sqrt(1 / 5), 0, sqrt(1 / 5), sqrt(2 / 3), 1)) / 2,
  fine = c(77, 432, 625, 672, 625, 432, 77) / 2940,
  coarse = c(1, 0, 5, 0, 5, 0, 1) / 12
)

# The relative error that a named target may have. An area that misses it gives a warning.
target_accuracy <- 1e-8

measure_area <- function(curve, target, variables) {
  trace <- trace_curve(curve, target, variables)
  integrands <- function(x) {
    slopes <- do.call(cbind, lapply(variables, function(name) curve$at(x, name)))
    cbind(curve$at(x), slopes)
  }
  edges <- contributing_points(trace, integrands, target)
  if (curve$parts$integrated) {
    # Between its breaks such a curve has no surprises, and each value takes longer.
    edges <- edges[seq_along(edges) %% 8 == 1 | edges %in% c(trace$left, trace$right, max(edges))]
  }
  area <- integrate_cells(integrands, edges, 100 * curve$noise)
  if (!is.finite(area$value[1])) {
    abort_curve(target, "the mean is not finite throughout", "Narrow its range.")
  }
  # Where a jump moves, the area gains the jump's height times its motion (Leibniz's rule).
  heights <- trace$y[match(trace$left, trace$x)] - trace$y[match(trace$right, trace$x)]
  heights[is.na(heights) | abs(heights) <= 1e3 * curve$noise * max(abs(trace$y))] <- 0
  gained <- (heights * trace$motion)[heights != 0, , drop = FALSE]
  gradient <- area$value[-1] + colSums(gained)
  rounding <- curve$noise * (area$size + c(0, colSums(abs(gained))))
  gradient[abs(gradient) <= pmax(area$error, 10 * rounding)[-1]] <- 0
  is_rough <- area$error > target_accuracy * area$size
  gradient[is_rough[-1] & !is_rough[1] | !trace$complete] <- NaN
  is_doubtful <- area$error[1] > max(target_accuracy * abs(area$value[1]), 1e3 * rounding[1])
  list(
    value = area$value[1], gradient = gradient, rounding = max(rounding[1], area$error[1] / 10),
    caution = if (is_doubtful) {
      list(
        kind = "inaccurate",
        cause = "is not accurate: its integral did not converge to eight digits",
        remedy = "Narrow it with {.arg from} and {.arg to}, or write the target as a formula."
      )
    }
  )
}

#' The trace's points, without the tails that add nothing; a tail that adds too much is refused
#' @param integrands Function that gives a matrix with a row for each point.
#' @noRd
contributing_points <- function(trace, integrands, target) {
  x <- trace$x
  if (all(is.finite(target$range))) {
    return(x)
  }
  widths <- diff(c(x[1], x)) + diff(c(x, x[length(x)]))
  sizes <- abs(integrands(x)) * widths
  sizes[!is.finite(sizes)] <- 0
  # The last factor of three that the trace covers stands for all that lies beyond it.
  is_far <- is.infinite(target$range[2]) & x > max(x) / 3 |
    is.infinite(target$range[1]) & x < min(x) / 3
  if (!isTRUE(sum(sizes[is_far, 1]) <= target_accuracy * sum(sizes[, 1]))) {
    abort_curve(
      target, "the integral diverges, or converges too slowly", "Give a finite {.arg to}."
    )
  }
  x[active_span(rowSums(sizes > 1e-20 * rep(colSums(sizes), each = length(x))) > 0)]
}

#' Integrate several functions at once, and split the cells that hold most of the error
#' @param integrands Function that gives a matrix with a row for each point and a column for each
#'   function.
#' @param edges Sorted numeric vector: the ends of the first cells.
#' @param tolerance Number: the error to aim for, as a share of the integral of the absolute value.
#' @return A list of vectors with an entry for each function: its integral `value`, the `error` of
#'   that, and the integral of its absolute value, its `size`.
#' @noRd
integrate_cells <- function(integrands, edges, tolerance, most = 1e5) {
  cells <- apply_rule(integrands, edges[-length(edges)], edges[-1])
  for (round in 1:30) {
    allowed <- tolerance * colSums(cells$size)
    unconverged <- which(colSums(cells$error) > allowed)
    shares <- cells$error[, unconverged, drop = FALSE] /
      rep(allowed[unconverged], each = nrow(cells$ends))
    left <- cells$ends[, 1]
    width <- cells$ends[, 2] - left
    split <- rowSums(shares > 1 / length(left)) > 0 & width > 8 * .Machine$double.eps * abs(left)
    if (!any(split) || length(left) + 3 * sum(split) > most) break
    quarters <- cbind(left[split] + outer(width[split], 0:3 / 4), cells$ends[split, 2])
    finer <- apply_rule(integrands, c(quarters[, 1:4]), c(quarters[, 2:5]))
    cells <- Map(function(old, new) rbind(old[!split, , drop = FALSE], new), cells, finer)
  }
  lapply(cells[c("value", "error", "size")], colSums)
}

#' @return A list of matrices with a row for each cell: its `ends`, and the parts of
#'   `integrate_cells()`'s result.
#' @noRd
apply_rule <- function(integrands, left, right) {
  rule <- lobatto_kronrod
  nodes <- rbind(rep(left, each = 6) + outer(rule$nodes[-7], right - left), right)
  values <- matrix(integrands(c(nodes)), 7)
  by_cell <- function(weights, values) (right - left) * matrix(weights %*% values, length(left))
  list(
    ends = cbind(left, right),
    value = by_cell(rule$fine, values),
    size = by_cell(rule$fine, abs(values)),
    error = abs(by_cell(rule$fine - rule$coarse, values))
  )
}
