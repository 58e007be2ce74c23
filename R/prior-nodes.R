# A prior as the solvers see it: nodes, each a value of the parameters with its own model and target.

#' @return The `prior` and how to be `robust` over it, as `as_constraints()` holds them.
#' @noRd
as_robustness <- function(prior, robust, model) {
  robust <- match_choice(robust %||% "average", "robust", c("average", "efficiency", "maximin"))
  if (is.null(prior)) {
    return(if (robust != "average") list(robust = robust))
  }
  check_class(prior, "prior", "elfving_prior", "a prior", "prior_uniform")
  known <- c(names(model$theta), names(model$fixed))
  prior <- without_bookkeeping(prior, known)
  check_known(prior_names(prior), known, "prior", "a parameter of the model")
  if (robust == "maximin" && prior$kind == "normal") {
    abort_input(
      "{.code robust = \"maximin\"} needs a {.arg prior} with bounds: a normal one has no worst case.",
      i = "Use {.fn prior_uniform} or {.fn prior_draws}."
    )
  }
  list(prior = prior, robust = robust)
}

#' Is the problem's value relative to each node's own optimum?
#' @param x A design or a problem.
#' @noRd
is_relative <- function(x) isTRUE(x[["constraints"]]$robust %in% c("efficiency", "maximin"))

#' @return A list of a data frame of `values`, and their `weights`.
#' @noRd
prior_rule <- function(prior, finer = FALSE) {
  if (prior$kind == "draws") {
    return(prior[c("values", "weights")])
  }
  if (prior$kind == "uniform") {
    rule <- standard_rule(length(prior$ranges), FALSE, prior$size, finer)
    return(list(values = within_ranges((rule$nodes + 1) / 2, prior$ranges), weights = rule$weights))
  }
  root <- covariance_root(prior$vcov)
  rule <- standard_rule(ncol(root), TRUE, prior$size, finer)
  shifts <- root %*% t(rule$nodes)
  values <- if (prior$log) prior$mean * exp(shifts / prior$mean) else prior$mean + shifts
  list(
    values = new_points(stats::setNames(lapply(seq_along(prior$mean), function(i) values[i, ]), names(prior$mean))),
    weights = rule$weights
  )
}

#' @param unit Matrix of numbers from 0 to 1, with a column for each range.
#' @noRd
within_ranges <- function(unit, ranges) {
  new_points(
    Map(function(range, j) unname(range[1] * (1 - unit[, j]) + range[2] * unit[, j]), ranges, seq_along(ranges))
  )
}

#' The model with other values of some parameters or constants
#' @param values Named list or vector.
#' @noRd
at_values <- function(model, values) {
  values <- unlist(values)
  for (part in c("theta", "fixed")) {
    own <- intersect(names(values), names(model[[part]]))
    if (length(own) > 0) model[[part]][own] <- values[own]
  }
  model
}

#' The result of `f(model)` at each row of `values`, with errors that name the row
#' @param arg String: the argument that the values came from.
#' @noRd
over_values <- function(model, values, f, arg = "prior") {
  lapply(progress_along(seq_len(nrow(values)), "Going through the parameters' values"), function(j) {
    withCallingHandlers(f(at_values(model, take_points(values, j))), elfving_error = function(error) {
      abort_at_node(values, j, error, arg)
    })
  })
}

abort_at_node <- function(values, j, error, arg = "prior") {
  kind <- sub("elfving_error_", "", class(error)[1])
  abort_elfving(
    if (kind == "input") "model" else kind,
    "The problem fails at {describe_point(values, j)}, which {.arg {arg}} allows.",
    i = "Keep {.arg {arg}} away from there.",
    i = if (arg == "prior") "For parameters that must be positive, {.fn prior_normal} has {.code log = TRUE}.",
    parent = error
  )
}

#' The problem for the guesses alone
#' @noRd
without_prior <- function(problem) {
  problem$constraints[c("prior", "robust", "nodes")] <- NULL
  problem
}

#' The problem for one model, with no prior and no reserve
#' @noRd
local_problem <- function(problem, model = problem$model) {
  replace(without_reserve(without_prior(problem)), "model", list(model))
}

#' The criterion of the best design for that problem
#' @noRd
local_optimum <- function(problem, model) {
  problem <- local_problem(problem, model)
  criterion <- problem_criterion(problem)
  found <- search_problem(problem, criterion)
  criterion$value(found$points, found$weights, found$dual)
}

#' @param rule List of `values` and `weights`.
#' @return Those `values`; the targets' `gradient` at each, one above another; and their `mixture`.
#' @noRd
as_nodes <- function(problem, rule) {
  check_limit(nrow(rule$values) * length(problem$model$theta), "node_parameters", "prior")
  relative <- is_relative(problem)
  nodes <- over_values(problem$model, rule$values, function(model) {
    gradient <- as.matrix(checked_gradient(problem$target, model))
    list(gradient = gradient, offset = if (relative) -log(local_optimum(problem, model)) else 0)
  })
  gradients <- lapply(nodes, `[[`, "gradient")
  width <- max(vapply(gradients, ncol, 0))
  list(
    values = rule$values,
    gradient = do.call(rbind, lapply(gradients, function(k) cbind(k, matrix(0, nrow(k), width - ncol(k))))),
    mixture = list(
      weights = rule$weights, offsets = vapply(nodes, `[[`, 0, "offset"),
      temperature = if (problem$constraints$robust == "maximin") 0 else if (is_determinant(problem$target)) Inf else 1
    )
  )
}

#' The problem with its nodes, if it needs them and lacks them
#' @noRd
with_nodes <- function(problem) {
  constraints <- problem$constraints
  if (is.null(constraints$robust) || !is.null(constraints$nodes)) {
    return(problem)
  }
  prior <- constraints$prior
  problem$constraints$nodes <- if (is.null(prior)) {
    target_nodes(problem)
  } else {
    as_nodes(problem, if (searches_range(problem)) range_grid(prior$ranges) else prior_rule(prior))
  }
  problem
}

#' Each target of an L criterion as a node of its own
#' @noRd
target_nodes <- function(problem) {
  target <- problem$target
  if (!identical(target[["criterion"]], "L") || problem$constraints$robust != "maximin") {
    abort_input(
      "{.arg robust} needs a {.arg prior}.", i = "Say how uncertain the guesses are, as with {.fn prior_uniform}."
    )
  }
  size <- length(target$parts)
  list(
    values = new_points(list(target = target_labels(target$parts))),
    gradient = cbind(unlist(lapply(unname(target$parts), target_gradient, problem$model))),
    mixture = list(weights = rep(1 / size, size), offsets = log(target$weights), temperature = 0)
  )
}

#' One model whose factors are those of all nodes, side by side
#' @param make Function that turns each node's model into the one to stack.
#' @noRd
stacked_model <- function(model, values, make = identity) {
  parameters <- if (is.character(values[["target"]])) new_points(list(.none = seq_len(nrow(values)))) else values
  model$bundle <- list(nodes = over_values(model, parameters, make), values = values)
  class(model) <- c("elfving_model_stacked", class(model))
  model
}

node_count <- function(model) max(1L, length(model$bundle$nodes))

#' @export
information_factors.elfving_model_stacked <- function(model, points, theta = model$theta) {
  nodes <- lapply(model$bundle$nodes, information_factors, points = points)
  lapply(seq_along(nodes[[1]]), function(l) do.call(cbind, lapply(nodes, `[[`, l)))
}
