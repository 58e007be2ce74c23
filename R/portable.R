# Models and designs are saved, and sent to workers. So a user's function or formula takes along
# copies of what it uses, and nothing else of the place where it was written.

#' A function that holds the variables and helpers that it uses; in a list, each such function
#' @param seen List of the `old` functions on the way here and their `new` copies, for recursion.
#' @noRd
portable <- function(x, seen = list()) {
  if (is.list(x) && !is.data.frame(x) && !inherits(x, "POSIXlt")) {
    parts <- lapply(unclass(x), portable, seen)
    attributes(parts) <- attributes(x)
    return(parts)
  }
  if (typeof(x) != "closure" || isS4(x) || isNamespace(environment(x))) {
    return(x)
  }
  known <- Find(function(pair) identical(pair$old, x), seen)
  if (!is.null(known)) {
    return(known$new)
  }
  home <- environment(x)
  words <- all.names(as.call(c(quote(list), formals(x), list(body(x)))))
  # A function that changes its surroundings, or takes their dots, must stay among them.
  tied <- "<<-" %in% words || "..." %in% words && !"..." %in% names(formals(x))
  copy <- utils::removeSource(x)
  environment(copy) <- new.env(parent = if (tied) home else topenv(home))
  names <- setdiff(
    used_names(x), if (tied) unlist(lapply(find_calls(body(x), "<<-"), function(call) all.vars(call[[2]])))
  )
  copy_variables(names, home, environment(copy), c(seen, list(list(old = x, new = copy))))
  copy
}

#' The names that a function may look up outside itself
#' @noRd
used_names <- function(f) {
  globals <- suppressWarnings(codetools::findGlobals(f))
  # Formulas, and calls by name, hide them from the analysis.
  by_name <- find_calls(
    body(f), c("get", "get0", "mget", "exists", "do.call", "match.fun", "lapply", "sapply", "vapply")
  )
  strings <- unlist(lapply(by_name, function(call) Filter(is.character, as.list(call))))
  quoted <- unlist(lapply(find_calls(body(f), c("~", "quote", "bquote", "expression", "with")), all.names))
  # A variable that is read before it is assigned counts as local to the analysis.
  updated <- lapply(find_calls(body(f), c("<-", "=")), function(call) {
    target <- all.vars(call[[2]])[1]
    if (is.call(call[[2]]) || target %in% all.vars(call[[3]])) target
  })
  setdiff(c(globals, strings, quoted, unlist(updated)), c(names(formals(f)), "...", "", NA))
}

#' All calls of the named functions within some code
#' @noRd
find_calls <- function(expr, names) {
  if (is.call(expr)) {
    parts <- as.list(expr)
    c(
      if (called_name(expr) %in% names) list(expr),
      do.call(c, lapply(parts[vapply(parts, is.call, NA)], find_calls, names))
    )
  }
}

#' @param mode String: the kind of object to look for.
#' @noRd
copy_variables <- function(names, from, to, seen = list(), mode = "any") {
  for (name in names) {
    value <- tryCatch(list(get(name, from, mode = mode)), error = function(error) NULL)
    if (!is.null(value) && !identical(value[[1]], get0(name, baseenv(), ifnotfound = to))) {
      to[[name]] <- portable(value[[1]], seen)
    }
  }
}

#' A formula or terms object that holds the functions that it calls, and some variables
#' @param variables Character vector.
#' @noRd
portable_formula <- function(formula, variables = character()) {
  if (is.list(formula) && !is.object(formula)) {
    return(lapply(formula, portable_formula, variables))
  }
  home <- environment(formula)
  if (!rlang::is_formula(formula) || is.null(home) || identical(home, baseenv())) {
    return(formula)
  }
  code <- call("list", right_side(formula), attr(formula, "predvars"))
  environment(formula) <- new.env(parent = asNamespace("stats"))
  copy_variables(setdiff(all.names(code), all.vars(code)), home, environment(formula), mode = "function")
  copy_variables(variables, home, environment(formula))
  formula
}
