# The sensitivity of a dual as a program in the factors. Intervals can bound that on a whole box,
# and it scores a long table without the roots ever being stored.

#' @param settings Character vector: the factors that are inputs of the program. Those that it
#'   cannot take as they are, such as labels, reach it through hoisted terms.
#' @param conditions List of terms that are true in the space. Without any, the sensitivity is the
#'   only output.
#' @return A list with the `reason` why there is no program. Or else a list of the names of its
#'   `inputs`, its `hoisted` terms, and a function from a dual to its `pointer`. Its outputs
#'   are those of a `Claim` in src/proof.h.
#' @noRd
sensitivity_program <- function(problem, scenarios, settings, conditions = list()) {
  model <- problem$model
  constraints <- problem$constraints
  if (length(constraints$others) > 0) {
    return(list(reason = "a constraint changes the information in a way that cannot be bounded"))
  }
  prefixed <- paste0(model[["prefix"]], settings)
  in_model_names <- function(term) {
    replace_names(term, stats::setNames(lapply(prefixed, as.symbol), settings))
  }
  multipliers <- paste0(".multiplier", seq_along(constraints[["quotas"]]), recycle0 = TRUE)
  shift <- quota_shift_term(constraints, lapply(multipliers, as.symbol))
  others <- lapply(c(bundle_cost_term(constraints), shift, unname(conditions)), in_model_names)
  # Where the space says which response is measured, that is a factor like any other.
  if (".response" %in% space_factors(problem$space)) model$responses <- NULL
  own <- directional_roots(model, others, c(prior_names(constraints$prior), multipliers))
  if (!is.null(own$reason)) {
    return(own)
  }
  values <- function(model) c(model$theta, model$fixed)
  inputs <- union(prefixed, names(own$hoisted))
  programs <- cached("sensitivity", list(own, inputs, names(values(model))), 4, function() {
    claim_programs(own, inputs, names(values(model)), names(model$theta))
  })
  parts <- committed_parts(constraints)
  committed <- lapply(scenarios, function(scenario) committed_roots(scenario$model, parts))
  own_share <- 1 - sum(unlist(lapply(parts, `[[`, "weights")))
  p <- length(model$theta)
  pointer <- function(dual) {
    directions <- lapply(seq_along(scenarios), function(j) {
      as.matrix(dual$direction)[(j - 1) * p + seq_len(p), , drop = FALSE]
    })
    constants <- Map(
      function(scenario, h) {
        rbind(
          matrix(c(values(scenario$model), pi), nrow(h) + length(model$fixed) + 1, ncol(h)),
          sqrt(own_share) * h
        )
      },
      scenarios,
      directions
    )
    fixed_part <- sum(
      unlist(Map(function(rows, h) if (!is.null(rows)) (rows %*% h)^2, committed, directions))
    )
    known <- stats::setNames(
      as.list(dual$multipliers %||% numeric(length(multipliers))), multipliers
    )
    outer <- programs$outer(fixed_part, known, dual$lift %||% 0)
    cpp_sum_of_squares(
      program_pointer(programs$roots), program_pointer(outer), length(inputs),
      do.call(cbind, constants)
    )
  }
  list(inputs = inputs, hoisted = own$hoisted, pointer = pointer)
}

#' The roots along a direction in the parameters. Differentiating along it first keeps intervals
#' narrow.
#' @param others List of further terms, which share the roots' hoisted parts.
#' @param uncertain Character vector: the constants that differ between scenarios.
#' @return A list of the lowered `roots` and `others`, the `hoisted` terms and the `informative`
#'   parameters; or of a `reason`.
#' @noRd
directional_roots <- function(model, others, uncertain) {
  reason <- unbounded_reason(model)
  if (!is.null(reason)) {
    return(list(reason = reason))
  }
  for_response <- function(label) lapply(model$terms, replace_names, list(.response = label))
  responses <- if (is.null(model$responses)) {
    list(model$terms)
  } else {
    lapply(model$responses, for_response)
  }
  arms <- model[["arms"]]
  in_arm <- function(terms, row) {
    values <- as.list(take_points(arms$points, row))
    lapply(terms, replace_names, stats::setNames(values, paste0(model[["prefix"]], names(values))))
  }
  shares <- rep(arms$weights %||% 1, each = length(responses))
  if (length(shares) > most_proved_arms) {
    return(list(reason = "there are too many arms to bound"))
  }
  if (!is.null(arms)) {
    responses <- Map(in_arm, responses, rep(seq_along(arms$weights), each = length(responses)))
  }
  variables <- c(names(model$theta), effect_names(model), uncertain)
  lowered <- lower_terms(c(others, do.call(c, responses)), variables)
  if (is.null(lowered)) {
    return(list(reason = opaque_reason))
  }
  terms <- split(lowered$terms[-seq_along(others)], rep(seq_along(responses), lengths(responses)))
  weighted_roots <- function(terms, share) {
    roots <- unlist(root_terms(model, terms, along = TRUE))
    lapply(roots, function(root) call("*", sqrt(share), root))
  }
  roots <- unlist(Map(weighted_roots, terms, shares), use.names = FALSE)
  if (is.null(roots)) {
    return(list(reason = "the model's information is not given by formulas"))
  }
  list(
    roots = roots,
    others = lowered$terms[seq_along(others)],
    hoisted = lowered$hoisted,
    informative = informs_by_variance(model)
  )
}

# Each arm that shares a design is written out in the program.
most_proved_arms <- 100

opaque_reason <- "a formula calls a function that cannot be bounded"

#' @param own The result of `directional_roots()`, whose first other terms are the cost and the
#'   quotas' shift.
#' @param inputs,constants,parameters Character vectors.
#' @return A list of the program of the `roots`, and of a function from the committed observations'
#'   part of the sensitivity, the named `multipliers` and a `lift` to the `outer` program.
#' @noRd
claim_programs <- function(own, inputs, constants, parameters) {
  symbols <- function(names) lapply(names, as.symbol)
  direction <- symbols(paste0(".direction", seq_along(parameters)))
  link <- function(variable, which) {
    Map(list, symbols(parameters)[which], list(variable), direction[which])
  }
  links <- c(
    link(quote(.along), TRUE),
    if (any(own$informative)) link(quote(.along_variance), own$informative)
  )
  # Without pi of the user's, the last constant is R's.
  constants <- c(constants, if ("pi" %in% c(constants, inputs)) ".unused" else "pi")
  conditions <- own$others[-(1:2)]
  outer <- function(fixed_part, multipliers, lift) {
    outputs <- c(
      bquote((.squares + .(fixed_part) - .(own$others[[2]])) / .(own$others[[1]]) + .(lift)),
      if (length(conditions) > 0) fold_call("&", conditions),
      do.call(c, lapply(conditions, inequalities))
    )
    new_program(
      lapply(outputs, replace_names, c(list(pi = pi), multipliers)),
      first_inputs = symbols(c(".squares", inputs))
    )
  }
  list(
    roots = new_program(
      own$roots, first_inputs = c(symbols(c(inputs, constants)), direction), links = links
    ),
    outer = outer
  )
}

#' @param condition A lowered term.
#' @return A list of terms that are at most 0 wherever the condition holds.
#' @noRd
inequalities <- function(condition) {
  switch(called_name(condition),
    "&" = c(inequalities(condition[[2]]), inequalities(condition[[3]])),
    "<" = , "<=" = list(call("-", condition[[2]], condition[[3]]))
  )
}

#' What `search_space()` needs to prove a bound on the problem's space
#' @return A list with the `reason` why it cannot. Or else with a function
#'   `bound(dual, bound, reach, boxes)`. That gives the `verdict`, and any `points` that are
#'   above the bound with the `highest` of their scores.
#' @noRd
problem_prover <- function(problem) {
  space <- problem$space
  reason <- if (identical(problem$control$proof_boxes, 0)) {
    "the proof was turned off"
  } else if (searches_range(problem)) {
    "the worst case over the ranges is found by search"
  } else {
    unproved_reason(space)
  }
  if (!is.null(reason)) {
    return(list(reason = reason))
  }
  scenarios <- problem_criterion(problem)$scenarios
  problem <- in_free_factors(problem)
  space <- problem$space
  model <- problem$model
  continuous <- names(space_ranges(space))
  levels <- space_settings(space)
  numeric_levels <- Filter(Negate(is.character), as.list(levels))
  program <- sensitivity_program(
    problem, scenarios, c(continuous, names(numeric_levels)),
    c(TRUE, space$limits)
  )
  if (!is.null(program$reason)) {
    return(program)
  }
  hoisted_names <- unlist(lapply(program$hoisted, all.vars))
  if (any(paste0(model[["prefix"]], continuous) %in% hoisted_names)) {
    return(list(reason = opaque_reason))
  }
  at_levels <- if (!is.null(levels)) c(levels, term_points(levels, model))
  steady <- c(
    numeric_levels,
    hoisted_values(
      program$hoisted,
      as.list(c(model$theta, model$fixed)),
      if (!is.null(levels)) new_points(at_levels)
    )
  )
  steady <- matrix(as.double(unlist(steady)), length(steady), point_count(levels), byrow = TRUE)
  bound <- function(dual, bound, reach, boxes = problem$control$proof_boxes %||% -1) {
    ends <- vapply(reach, as.double, numeric(2))
    result <- cpp_prove(
      program$pointer(dual), ends[1, ], ends[2, ], steady, bound, boxes,
      time_left(problem$control)
    )
    c(result[c("verdict", "highest", "boxes")], list(points = found_points(result, space)))
  }
  list(bound = bound)
}

#' The points that a proof has found above the bound, and the middles of their boxes' faces as
#' neighbours
#' @noRd
found_points <- function(result, space) {
  if (length(result$levels) == 0) {
    return(NULL)
  }
  ranges <- space_ranges(space)
  moves <- rbind(0, diag(length(ranges)), -diag(length(ranges)))
  owner <- rep(seq_along(result$levels), each = nrow(moves))
  x <- t(result$points)[owner, , drop = FALSE] + t(result$radii)[owner, , drop = FALSE] *
    moves[rep_len(seq_len(nrow(moves)), length(owner)), , drop = FALSE]
  columns <- lapply(seq_along(ranges), function(j) {
    pmin(pmax(x[, j], ranges[[j]][1]), ranges[[j]][2])
  })
  points <- new_points(
    c(
      stats::setNames(columns, names(ranges)),
      lapply(space_settings(space), `[`, result$levels[owner])
    )
  )
  take_points(points, is_permitted(space, points) & !duplicated(points))
}

#' A quick way to score the rows of a long table
#' @return `NULL`, or a function of a dual that gives a function of consecutive row numbers.
#'   That answers as `cpp_high_scores()` does.
#' @noRd
table_scorer <- function(problem, scenarios) {
  model <- problem$model
  table <- space_table(problem$space)
  if (is.null(model$factors) || !setequal(names(table), model$factors)) {
    return(NULL)
  }
  numbers <- names(Filter(Negate(is.character), as.list(table)))
  program <- sensitivity_program(problem, scenarios, numbers)
  if (is.null(program$reason)) {
    columns <- lapply(as.list(table)[numbers], as.double)
    hoisted_at <- function(rows) {
      if (length(program$hoisted) > 0) {
        points <- take_points(table, rows)
        both <- new_points(c(points, term_points(points, model)))
        hoisted_values(program$hoisted, as.list(c(model$theta, model$fixed)), both)
      }
    }
    threads <- usable_threads(problem$control)
    function(dual) {
      pointer <- program$pointer(dual)
      function(rows) {
        inputs <- c(columns, hoisted_at(rows))
        cpp_high_scores(pointer, inputs, rows[1] - 1, length(rows), near_bound, threads)
      }
    }
  }
}

#' The problem with the factors that a space's equations give written out in its terms
#' @noRd
in_free_factors <- function(problem) {
  solved <- problem$space[["solved"]]
  if (is.null(solved)) {
    return(problem)
  }
  model <- problem$model
  prefixed <- function(names) {
    stats::setNames(lapply(paste0(model[["prefix"]], names), as.symbol), names)
  }
  in_model <- lapply(solved, replace_names, prefixed(model$factors))
  names(in_model) <- paste0(model[["prefix"]], names(solved))
  model$terms <- lapply(model$terms, replace_names, in_model)
  constraints <- problem$constraints
  if (has_prices(constraints)) constraints$cost <- replace_names(constraints$cost, solved)
  for (j in seq_along(constraints[["quotas"]])) {
    constraints$quotas[[j]]$term <- replace_names(constraints$quotas[[j]]$term, solved)
  }
  vary_problem(problem, model = model, space = free_space(problem$space), constraints = constraints)
}
