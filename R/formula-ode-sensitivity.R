# Forward sensitivities. The derivative of state 2 in arguments 1 and 3 is a further state,
# named .y2_1_3, whose equation is the total derivative of that of .y2_1.

state_name <- function(state, after) paste(c(paste0(".y", state), sort(after)), collapse = "_")

#' The system's `rates`, `initial` values and dose `amounts`, for the states or for one derivative
#' @param after Integer vector: the arguments to differentiate in.
#' @return A list of lists of terms, or `NULL` if the derivative does not follow from the equations.
#' @noRd
ode_equations <- function(system, after) {
  states <- lapply(seq_along(system$rates), function(state) as.symbol(state_name(state, NULL)))
  rates <- lapply(unname(system$rates), replace_names, stats::setNames(states, names(system$rates)))
  equations <- list(rates = rates, initial = system$initial, amounts = system$doses$amount)
  timing <- unlist(lapply(c(system$doses$time, system$doses$duration), all.vars))
  for (argument in after) {
    name <- system$arguments[argument]
    # Where a jump moves, the solution changes in a way that these equations miss.
    jumps <- unlist(lapply(equations$rates, jump_variables))
    if (name %in% c(timing, jumps) || any(startsWith(as.character(jumps), ".y"))) {
      return(NULL)
    }
    equations <- lapply(equations, lapply, total_derivative, name, argument)
    if (any(vapply(unlist(equations, recursive = FALSE), is.null, NA))) {
      return(NULL)
    }
  }
  equations
}

total_derivative <- function(expr, name, argument) {
  states <- grep("^\\.y[0-9_]+$", all.vars(expr), value = TRUE)
  further <- lapply(strsplit(substring(states, 3), "_"), function(numbers) {
    as.symbol(state_name(numbers[1], c(as.integer(numbers[-1]), argument)))
  })
  chain_rule(c(further, 1), lapply(c(states, name), symbolic_derivative, expr = expr))
}

jump_calls <- function(expr) find_calls(expr, c(stepwise_functions, "%%"))

jump_variables <- function(expr) unlist(lapply(jump_calls(expr), all.vars))

#' The terms with which the rates compare the bare time, at which the integrator must stop
#' @noRd
switching_times <- function(system) {
  time <- as.symbol(system$time)
  do.call(c, lapply(do.call(c, lapply(unname(system$rates), jump_calls)), function(call) {
    sides <- as.list(call)[-1]
    other <- Filter(
      function(side) !any(all.vars(side) %in% c(system$time, names(system$rates))), sides
    )
    is_comparison <- !called_name(call) %in% c("%%", "%/%")
    if (is_comparison && any(vapply(sides, identical, NA, time))) other
  }))
}

#' The derivative of a call of `.ode_state()`, as `symbolic_derivative()` gives it
#' @noRd
ode_derivative <- function(expr, name) {
  request <- expr[[2]]
  argument <- match(name, vapply(as.list(expr)[-(1:2)], deparse1, "")) - 1L
  if (is.na(argument) || request$slope) {
    return(NULL)
  }
  if (argument == 0) {
    request$slope <- TRUE
  } else {
    request$after <- sort(c(request$after, argument))
    solved <- ode_plan(request$system, length(request$after))$afters
    if (!list(request$after) %in% solved) {
      return(NULL)
    }
  }
  expr[[2]] <- request
  expr
}

#' All equations up to an order of derivative
#' @return As `ode_equations()`, with the `names` of the states, the `afters` of each block of them,
#'   and a function `change` of the time and the integrated values, which needs the scope of a
#'   solve.
#' @noRd
ode_plan <- function(system, order) {
  cached("plan", list(system, order), 12, function() {
    single <- as.list(seq_along(system$arguments))
    pairs <- do.call(c, lapply(single, function(b) lapply(seq_len(b), c, b)))
    afters <- c(list(integer()), if (order > 0) single, if (order > 1) pairs)
    blocks <- lapply(afters, ode_equations, system = system)
    afters <- afters[lengths(blocks) > 0]
    parts <- lapply(c(rates = "rates", initial = "initial", amounts = "amounts"), function(part) {
      do.call(c, lapply(blocks, `[[`, part))
    })
    names <- unlist(
      lapply(afters, function(after) lapply(seq_along(system$rates), state_name, after))
    )
    c(
      parts,
      list(
        names = names, afters = afters, change = change_function(parts$rates, names, system$time)
      )
    )
  })
}

#' The right side for the integrator, which sees each derivative s of a state y as y + scale * s
#'
#' Its relative tolerance then measures s against y, and holds where s is or crosses zero. The
#' function's environment must have the arguments, and `.base`, `.scale` and `.input`.
#' @noRd
change_function <- function(rates, names, time) {
  unpack <- lapply(seq_along(names), function(i) bquote(.(as.symbol(names[i])) <- .values[.(i), ]))
  body <- as.call(c(
    quote(`{`), quote(.values <- (.integrated - .derived * .integrated[.base]) / .scale), unpack,
    bquote(.rates <- .(as.call(c(quote(rbind), rates)))), quote(.rates <- c(.rates) + .input),
    quote(list(.scale * .rates + .derived * .rates[.base]))
  ))
  arguments <- stats::setNames(rep(list(NULL), 3), c(time, ".integrated", ".unused"))
  compiler::cmpfun(rlang::new_function(arguments, body, baseenv()))
}
