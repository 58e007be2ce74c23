# From a formula to a term: the functions that it calls are looked up once, where it was written.

#' @param formula A formula.
#' @param arg String: the argument's name, for errors.
#' @return A term.
#' @noRd
as_term <- function(formula, arg) {
  env <- environment(formula) %||% globalenv()
  bind <- function(reference, called) bind_function(reference, called, env, arg)
  inline_functions(map_functions(expand_means(shallow(right_side(formula), arg), env), env, bind))
}

#' Write out the calls of catalogue means, as in `log(mean_emax())`
#' @param note Function that is given each of their formulas.
#' @noRd
expand_means <- function(expr, env, note = identity) {
  if (!any(startsWith(all.names(expr), "mean_"))) {
    return(expr)
  }
  name <- if (is.call(expr) && is.language(expr[[1]])) {
    sub("^elfving::", "", deparse1(expr[[1]]))
  } else {
    ""
  }
  ours <- if (startsWith(name, "mean_")) get0(name, topenv(), mode = "function", inherits = FALSE)
  if (is.null(ours) ||
    is.symbol(expr[[1]]) && !identical(get0(name, env, "function", ifnotfound = ours), ours)) {
    return(map_arguments(expr, function(part) expand_means(part, env, note)))
  }
  expr[[1]] <- ours
  mean <- eval(expr, env)
  if (!rlang::is_formula(mean)) {
    abort_input(
      "{.fn {name}} gives several responses, so it cannot be part of a formula.", i = "Ask for one."
    )
  }
  note(mean)
  right_side(mean)
}

#' Replace each reference to a function: one that is called, or is handed to `integrate()` or the
#' like
#' @param change Function of the reference, which is a symbol or a call such as `helpers$curve`, and
#'   of whether it is `called` there.
#' @param local Character vector: the names that the enclosing code defines.
#' @noRd
map_functions <- function(expr, env, change, local = character()) {
  is_kept <- function(name) identical(change(as.symbol(name), called = TRUE), as.symbol(name))
  if (!is.call(expr) ||
    is_arithmetic(expr) && all(vapply(setdiff(cpp_called_names(expr), local), is_kept, NA))) {
    return(expr)
  }
  local <- c(local, local_names(expr))
  descend <- function(part) map_functions(part, env, change, local)
  references <- c(1, function_argument(expr, env))
  mapped <- map_arguments(expr, descend)
  for (i in references) {
    reference <- if (rlang::is_string(expr[[i]])) as.symbol(expr[[i]]) else expr[[i]]
    is_named <- is.symbol(reference) || called_name(reference) %in% c("$", "[[")
    if (is_named && !any(all.names(reference) %in% local)) {
      mapped[[i]] <- change(reference, called = i == 1)
    } else if (i == 1) {
      mapped[[1]] <- descend(reference)
    }
  }
  mapped
}

#' @return The position of the function that a call hands to one of R's own, or `NULL`.
#' @noRd
function_argument <- function(expr, env) {
  name <- if (called_name(expr[[1]]) == "::") as.character(expr[[1]][[3]]) else called_name(expr)
  if (!nzchar(name) || name %in% known_functions) {
    return(NULL)
  }
  callee <- get0(name, term_scope(), mode = "function")
  slot <- intersect(
    c("FUN", "f", "fn", "what"), if (typeof(callee) == "closure") names(formals(callee))
  )
  if (length(slot) == 0 || !identical(get0(name, env, "function", ifnotfound = callee), callee)) {
    return(NULL)
  }
  # Matching a call of positions shows which of them fills the slot.
  positions <- expr
  positions[-1] <- seq_along(expr)[-1]
  position <- tryCatch(match.call(callee, positions)[[slot[1]]], error = function(error) NULL)
  reference <- if (!is.null(position)) expr[[position]]
  is_name <- is.symbol(reference) || rlang::is_string(reference)
  if (is.call(reference) || is_name && exists(as.character(reference), env, mode = "function")) {
    position
  }
}

#' The names under which an expression looks up functions
#' @noRd
function_names <- function(expr, env) {
  names <- character()
  map_functions(expr, env, function(reference, called) {
    names <<- c(names, free_names(reference))
    reference
  })
  unique(names)
}

#' The free names of an expression that stand for no function
#' @noRd
variable_names <- function(expr, env) {
  free_names(
    map_functions(expr, env, function(reference, called) {
      if (called && is.symbol(reference)) reference else 0
    })
  )
}

#' @return What stands for a function in a term: its name, its package and name, or a copy of it.
#' @noRd
bind_function <- function(reference, called, env, arg) {
  name <- if (is.symbol(reference)) as.character(reference) else deparse1(reference)
  found <- if (is.symbol(reference)) {
    get0(name, env, mode = "function")
  } else {
    tryCatch(eval(reference, env), error = function(error) NULL)
  }
  standard <- get0(name, term_scope(), mode = "function")
  if (!is.null(standard) && (is.null(found) || identical(found, standard))) {
    # As an argument, a bare name would be taken for a factor.
    package <- if (exists(name, baseenv())) quote(base) else quote(stats)
    return(if (called) reference else call("::", package, reference))
  }
  if (!is.function(found)) {
    abort_model(
      "{.arg {arg}} calls {.fn {name}}, but there is no such function.",
      i = "Define it before the formula, or write {.code *} if you meant a product."
    )
  }
  home <- environment(found)
  exported <- isNamespace(home) && identical(get0(name, home), found) &&
    name %in% getNamespaceExports(home)
  if (exported) call("::", as.symbol(getNamespaceName(home)), reference) else portable(found)
}
