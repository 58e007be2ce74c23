# A term is a formula's right side, made independent of its environment: each call
# is to a function that this package knows, by name, or else holds the function.

# `stats::D()` differentiates these correctly, given one argument or an operator's two.
tabled_functions <- c(
  "+", "-", "*", "/", "^", "(", "exp", "log", "sqrt", "log1p", "expm1", "log2", "log10", "sin", "cos",
  "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan", "gamma", "lgamma", "digamma", "pnorm", "dnorm"
)
stepwise_functions <- c(
  "<", "<=", ">", ">=", "==", "!=", "&", "|", "!", "%in%", "sign", "floor", "ceiling", "as.numeric"
)
# All of these treat each point on its own.
known_functions <- c(
  tabled_functions, setdiff(stepwise_functions, "%in%"),
  "abs", "ifelse", "pmax", "pmin", "plogis", "qlogis", "qnorm", "dlogis", "trigamma", "psigamma", "I",
  ".model_column", ".ode_state"
)

right_side <- function(formula) formula[[length(formula)]]

#' @param formula A formula.
#' @param arg String: the argument's name, for errors.
#' @return A term.
#' @noRd
as_term <- function(formula, arg) {
  env <- environment(formula) %||% globalenv()
  bind <- function(expr) {
    if (!is.call(expr)) {
      return(expr)
    }
    for (i in seq_along(expr)[-1]) {
      if (is.call(expr[[i]])) expr[[i]] <- bind(expr[[i]])
    }
    if (is.symbol(expr[[1]])) expr[[1]] <- bind_function(as.character(expr[[1]]), env, arg)
    expr
  }
  bind(right_side(formula))
}

bind_function <- function(name, env, arg) {
  found <- get0(name, env, mode = "function")
  standard <- get0(name, term_scope(), mode = "function")
  if (!is.null(standard) && (is.null(found) || identical(found, standard))) {
    return(as.symbol(name))
  }
  if (is.null(found)) {
    abort_model(
      "{.arg {arg}} calls {.fn {name}}, but there is no such function.",
      i = "Define it before the formula, or write {.code *} if you meant a product."
    )
  }
  home <- environment(found)
  exported <- isNamespace(home) && name %in% getNamespaceExports(home)
  if (exported) call("::", as.symbol(getNamespaceName(home)), as.symbol(name)) else portable(found)
}

#' Where terms are evaluated: base, stats, the columns of fits and the states of ODEs, and nothing of the workspace
#' @noRd
term_scope <- local({
  scope <- NULL
  function() {
    if (is.null(scope)) {
      scope <<- list2env(mget(getNamespaceExports("stats"), asNamespace("stats"), inherits = TRUE),
        parent = baseenv()
      )
      scope$.model_column <- model_column
      scope$.ode_state <- ode_state
    }
    scope
  }
})

#' The variables that an expression takes from outside itself
#' @noRd
free_names <- function(expr) {
  if (!is.call(expr)) {
    return(if (is.symbol(expr)) setdiff(as.character(expr), "") else character())
  }
  parts <- as.list(expr)[-1]
  head <- called_name(expr)
  if (head %in% c("$", "@")) parts <- parts[1]
  if (head == "::") parts <- list()
  local <- switch(head,
    "function" = names(expr[[2]]),
    "{" = vapply(Filter(function(x) called_name(x) %in% c("<-", "="), parts), function(x) deparse(x[[2]]), "")
  )
  setdiff(as.character(unlist(lapply(parts, free_names))), local)
}

#' @return The name of the function that `expr` calls, or `""`.
#' @noRd
called_name <- function(expr) {
  if (is.call(expr) && is.symbol(expr[[1]])) as.character(expr[[1]]) else ""
}

calls_only <- function(expr, names) {
  !is.call(expr) || called_name(expr) %in% names && all(vapply(as.list(expr)[-1], calls_only, NA, names))
}

#' Does a term call nothing of the user's, not even within differential equations?
#' @noRd
is_self_contained <- function(expr) {
  if (called_name(expr) == ".ode_state") {
    return(expr[[2]]$system$self_contained)
  }
  !is.call(expr) || called_name(expr) %in% known_functions && all(vapply(as.list(expr)[-1], is_self_contained, NA))
}

#' @param values Named list of what replaces each variable.
#' @noRd
replace_names <- function(expr, values) do.call(substitute, list(expr, values))

#' Put into a term the values that its names have in the formula's environment
#' @param own Character vector: the names to leave as they are.
#' @noRd
with_constants <- function(term, formula, own) {
  outside <- setdiff(free_names(term), c(own, "pi"))
  constants <- lapply(stats::setNames(nm = outside), get0, environment(formula) %||% globalenv())
  # A misspelt name may well be that of some function.
  replace_names(term, Filter(function(x) !is.null(x) && !is.function(x), constants))
}
