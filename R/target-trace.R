# A curve's **trace**: its values at points that show all that it does. They include both sides of
# each **break**, where a switch of the curve changes its state and the curve may have a kink or a
# jump.

abort_curve <- function(target, cause, remedy) {
  abort_input(paste0("{.arg target} asks for {target$label}, but ", cause, "."), i = remedy)
}

#' @param curve The result of `mean_curve()`.
#' @param variables Character vector: the parameters in which the breaks' motion is wanted.
#' @param range Numeric vector of length 2, whose ends may be infinite.
#' @return A list of `x` and `y`, as far as the curve can be computed, and of the result of
#'   `find_features()`.
#' @noRd
trace_curve <- function(curve, target, variables, range = target$range) {
  x <- trace_points(curve, range)
  trace <- finite_part(x, curve$at(x), range, target)
  features <- if (length(c(curve$parts$switches, curve$parts$centres)) == 0) {
    no_features(variables)
  } else if (is.null(curve$features)) {
    find_features(curve, trace$x, trace$y, variables)
  } else {
    curve$features(trace$x, trace$y, variables)
  }
  within <- features$left >= range[1] & features$right <= range[2]
  breaks <- list(left = features$left[within], right = features$right[within])
  breaks$motion <- features$motion[within, , drop = FALSE]
  crowded <- outer(features$centres, 1 + c(0, c(-1, 1) %o% 10^seq(-10, -1, 0.25)))
  added <- c(breaks$left, breaks$right, crowded[crowded > range[1] & crowded < range[2]])
  if (length(added) > 0) {
    x <- c(trace$x, added)
    kept <- order(x)[!duplicated(sort(x))]
    trace <- finite_part(x[kept], c(trace$y, curve$at(added))[kept], range, target)
  }
  c(trace, breaks, complete = features$complete)
}

trace_points <- function(curve, range) {
  # A formula's features are found from its parts. Those of a user's function only show in its
  # values.
  if (curve$parts$has_slope && !is.null(curve$features)) {
    return(range[1] + (range[2] - range[1]) * c(0, 2^(-30:-8), seq_len(128) / 128))
  }
  x <- cached("trace", list(range, curve$seen), 2, function() {
    seen <- curve$seen
    if (length(seen) > 1) c(seen, seq(seen[1], seen[length(seen)], length.out = 2001)) else seen
  })
  distinct_points(c(axis_points(range, curve$landmarks), x[x > range[1] & x < range[2]]))
}

#' Towards an infinite end a curve may overflow; elsewhere it must be finite
#' @noRd
finite_part <- function(x, y, range, target) {
  failed <- !is.finite(y)
  if (!any(failed)) {
    return(list(x = x, y = y))
  }
  overflow <- is.infinite(range[2]) & rev(cumprod(rev(failed))) |
    is.infinite(range[1]) & cumprod(failed)
  if (any(failed & !overflow) || all(failed)) {
    where <- format_number(x[which.max(failed & !overflow)])
    abort_curve(
      target,
      paste("the mean is not finite at", where),
      "Leave that out, with {.arg from} and {.arg to}."
    )
  }
  list(x = x[!failed], y = y[!failed])
}

no_features <- function(variables) {
  list(
    left = numeric(),
    right = numeric(),
    motion = matrix(0, 0, length(variables)),
    centres = numeric(),
    complete = TRUE
  )
}

# A value this far below the curve's largest adds nothing to a sum with it.
negligible_height <- 1e-17

#' Where a curve's switches change, and where its narrow peaks may be
#' @param x,y Numeric vectors: a first trace. `y` may be `NULL`.
#' @return A list of the numbers just `left` and `right` of each break; its `motion`, a matrix of
#'   the derivatives of its position; the `centres`; and whether the list of breaks is `complete`.
#' @noRd
find_features <- function(curve, x, y, variables) {
  features <- no_features(variables)
  for (centre in curve$parts$centres) {
    changes <- locate_changes(function(x) curve$evaluate(centre, x) > 0, x, most = 50)
    features$centres <- c(features$centres, changes$right)
  }
  for (switch in curve$parts$switches) {
    state <- function(x) curve$evaluate(switch$state, x)
    changes <- locate_changes(state, x)
    # A switch may step for ever, long after the curve has died away.
    if (!changes$complete && !is.null(y)) {
      changes <- locate_changes(state, x[active_span(abs(y) > negligible_height * max(abs(y)))])
    }
    new <- !changes$left %in% features$left
    features$complete <- features$complete && changes$complete
    if (!any(new)) next
    # The level keeps its value at the break, which gives the break's motion.
    slope <- curve$evaluate(switch$level, changes$right[new], order = 1)
    motion <- lapply(variables, function(name) {
      -curve$evaluate(switch$level, changes$right[new], name) / slope
    })
    features$motion <- rbind(features$motion, matrix(as.double(unlist(motion)), sum(new)))
    features[c("left", "right")] <- list(
      c(features$left, changes$left[new]), c(features$right, changes$right[new])
    )
  }
  features
}

#' The positions from just before the first `TRUE` to just after the last
#' @noRd
active_span <- function(active) {
  if (any(active)) {
    seq(max(which.max(active) - 1, 1), min(max(which(active)) + 1, length(active)))
  } else {
    seq_along(active)
  }
}

#' The curve's derivatives in some parameters at one point
#' @noRd
point_gradient <- function(curve, x, variables, order = 0) {
  vapply(variables, function(name) curve$at(x, name, order), 0)
}
