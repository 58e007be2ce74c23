#' What terms call as `.ode_state()`: one state, or a derivative of it, at each point
#' @param request List of the `system`, the `state`'s number, the arguments that it is
#'   differentiated `after`, and whether its `slope` in time is wanted.
#' @param ... Vectors: the time, and the system's arguments.
#' @return A numeric vector, `NaN` where the integration does not reach.
#' @noRd
ode_state <- function(request, ...) {
  system <- request$system
  values <- list(...)
  order <- length(request$after)
  plan <- ode_plan(system, order)
  # A user's function may have changed since the last solve, and it may take one number only.
  known <- system$self_contained
  solve <- function() solve_settings(system, plan, values, request$slope, if (known) 64 else 1)
  solved <- if (known) {
    cached("solution", list(system, order, request$slope, values), 3, solve)
  } else {
    solve()
  }
  solved[, match(state_name(request$state, request$after), plan$names)]
}

#' Solve once for all times at each setting, and for settings with the same events together
#' @param together Number of settings that may share a solve.
#' @return A matrix with a row for each point, and a column for each of the plan's states.
#' @noRd
solve_settings <- function(system, plan, values, slope, together) {
  check_installed("deSolve", "differential equations")
  n <- max(lengths(values))
  times <- rep_len(values[[1]], n)
  arguments <- stats::setNames(values[-1], system$arguments)
  setting <- first_equal(arguments[lengths(arguments) > 1], n)
  at <- function(rows) lapply(arguments, function(x) if (length(x) > 1) x[rows] else x)
  firsts <- unique(setting)
  timing <- unlist(
    lapply(c(system$doses$time, system$doses$duration, switching_times(system)), all.vars)
  )
  events <- first_equal(at(firsts)[unique(timing)], length(firsts))
  batch <- stats::ave(firsts, events, FUN = function(x) (seq_along(x) - 1) %/% together)
  result <- matrix(NaN, n, length(plan$names))
  solve <- function(members) {
    rows <- which(setting %in% members & times >= 0)
    wanted <- sort(unique(times[rows]))
    path <- integrate_system(system, plan, at(members), length(members), wanted, slope)
    if (anyNA(path) && length(members) > 1) {
      return(lapply(members, solve))
    }
    offsets <- (match(setting[rows], members) - 1) * ncol(result)
    for (j in seq_len(ncol(result))) {
      result[rows, j] <<- path[cbind(match(times[rows], wanted), offsets + j)]
    }
  }
  lapply(split(firsts, paste(events, batch)), solve)
  result
}

#' @param arguments Named list of vectors, of length 1 or `size`.
#' @param size Number of settings.
#' @param times Sorted numeric vector.
#' @return A matrix with a row for each time, and the plan's states for one setting after another.
#' @noRd
integrate_system <- function(system, plan, arguments, size, times, slope) {
  scope <- list2env(arguments, parent = term_scope())
  scope$ifelse <- recycling_ifelse
  evaluate <- function(terms) {
    matrix(
      as.double(unlist(lapply(terms, function(term) rep_len(eval(term, scope), size)))),
      ncol = size,
      byrow = TRUE
    )
  }
  states <- length(system$rates)
  start <- evaluate(plan$initial)
  # The integrator sees y + scale * s. If y is the argument to the power -m, that is y (1 - m scale
  # / argument), which vanishes for a scale of argument / m. Dividing by pi avoids every rational m.
  sizes <- evaluate(lapply(system$arguments, function(name) {
    x <- arguments[[name]]
    if (is.numeric(x)) ifelse(x == 0, 1, abs(x)) / pi else 1
  }))
  scale <- do.call(
    rbind, lapply(plan$afters, function(after) Reduce(`*`, asplit(sizes, 1)[after], rep(1, size)))
  )
  scope$.scale <- scale[rep(seq_along(plan$afters), each = states), , drop = FALSE]
  scope$.base <- c((row(start) - 1) %% states + 1 + (col(start) - 1) * nrow(start))
  scope$.derived <- c(row(start) > states) + 0
  doses <- list(
    state = system$doses$state, amounts = evaluate(plan$amounts),
    start = evaluate(system$doses$time)[, 1], duration = evaluate(system$doses$duration)[, 1]
  )
  change <- plan$change
  environment(change) <- scope
  own_amounts <- doses$amounts[seq_along(doses$state), , drop = FALSE]
  reference <- apply(abs(rbind(start[seq_len(states), , drop = FALSE], own_amounts)), 2, max)
  reference <- rep(ifelse(reference > 0, reference, 1), each = nrow(start))
  path <- NULL
  if (all(is.finite(c(start, unlist(doses)))) && all(c(doses$start, doses$duration) >= 0)) {
    breaks <- c(
      0, doses$start, doses$start + doses$duration, evaluate(switching_times(system))[, 1]
    )
    breaks <- sort(unique(breaks[breaks >= 0]))
    # Rounding in the rates can make the tightest absolute tolerance impossible.
    for (floor in c(1e-30, 1e-18, 1e-14)) {
      tried <- follow_doses(
        change, start, doses, breaks, times, floor * reference, max(floor, 1e-24) * reference, slope
      )
      if (is.null(path) || sum(is.na(tried)) < sum(is.na(path)) - ncol(path)) {
        path <- tried
      } else {
        break
      }
      if (!anyNA(path)) break
    }
  }
  path %||% matrix(NaN, length(times), length(start))
}

#' Integrate from each break to the next, with the doses that start or run there
#' @param change The plan's function, in its scope.
#' @param atol,negligible Numeric vectors: the absolute tolerances, and the values that count as
#'   zero.
#' @noRd
follow_doses <- function(change, start, doses, breaks, times, atol, negligible, slope) {
  scope <- environment(change)
  scale <- c(scope$.scale)
  base <- scope$.base
  derived <- scope$.derived
  blocks <- (seq_len(nrow(doses$amounts) / max(1, length(doses$state))) - 1)
  given <- function(shares) {
    total <- 0 * start
    for (i in which(shares != 0)) {
      rows <- doses$state[i] + blocks * nrow(start) / length(blocks)
      total[rows, ] <- total[rows, ] + shares[i] * doses$amounts[i + blocks * length(shares), ]
    }
    c(total)
  }
  pack <- function(values) scale * values + derived * values[base]
  integrated <- pack(c(start))
  path <- matrix(NaN, length(start), length(times))
  ends <- c(breaks[-1], Inf)
  for (i in which(breaks <= max(times, -1))) {
    integrated <- integrated + pack(given(doses$start == breaks[i] & doses$duration == 0))
    running <- doses$start <= breaks[i] & doses$start + doses$duration > breaks[i]
    scope$.input <- given(ifelse(running, 1 / doses$duration, 0))
    here <- which(times >= breaks[i] & times < ends[i])
    stops <- c(times[here], if (ends[i] <= max(times)) ends[i])
    reached <- integrate_stretch(change, integrated, breaks[i], ends[i], stops, atol, nrow(start))
    path[, here] <- reached[, seq_along(here)]
    if (slope) for (j in here) path[, j] <- change(times[j], path[, j])[[1]]
    integrated <- reached[, length(stops)]
    if (anyNA(integrated)) break
  }
  own <- path[base, , drop = FALSE]
  values <- path - derived * own
  # What is only the integrator's error must not pass for information.
  values[abs(values) < 1e-13 * derived * abs(own) | !slope & abs(path) + abs(own) < negligible] <- 0
  t(values / scale)
}

#' @param stops Sorted numeric vector of times between `from` and `to`.
#' @param block Number of equations for one setting.
#' @return A matrix with a column for each stop.
#' @noRd
integrate_stretch <- function(change, integrated, from, to, stops, atol, block) {
  # Time runs from the last break, where the first steps may be far below its rounding error.
  inside <- c(from + 4e-16 * from + 1e-300, to - 4e-16 * min(to, 1e300))
  shifted <- function(time, integrated, unused) {
    change(min(max(from + time, inside[1]), inside[2]), integrated)
  }
  elapsed <- unique(c(0, stops - from))
  solved <- matrix(c(0, integrated), 1)
  if (length(elapsed) > 1) {
    banded <- length(integrated) > block
    utils::capture.output(solved <- suppressWarnings(deSolve::lsoda(
      unname(integrated), elapsed, shifted, NULL,
      rtol = 1e-12, atol = atol, hmax = 0, maxsteps = 20000, ynames = FALSE,
      jactype = if (banded) "bandint" else "fullint",
      bandup = if (banded) block - 1,
      banddown = if (banded) block - 1
    )))
  }
  reached <- t(solved[match(stops - from, solved[, 1]), -1, drop = FALSE])
  replace(reached, !is.finite(reached), NaN)
}
