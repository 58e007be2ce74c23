# Models and designs are saved, and sent to workers. So a user's function or formula takes along
# copies of what it uses, and nothing else of the place where it was written.

#' A function that holds the variables and helpers that it uses; in a list, each such function
#' @noRd
portable <- function(x) {
  copier <- new_copier()
  copy <- copy_value(x, copier)
  warn_not_portable(copier)
  copy
}

#' A formula that holds the functions that it calls, and some variables
#' @param variables Character vector.
#' @param quiet Logical: has the user been told already of what cannot be copied?
#' @noRd
portable_formula <- function(formula, variables = character(), quiet = FALSE) {
  if (is.list(formula) && !is.object(formula)) {
    return(lapply(formula, portable_formula, variables, quiet))
  }
  home <- environment(formula)
  if (!rlang::is_formula(formula) || is.null(home) || identical(home, baseenv())) {
    return(formula)
  }
  written <- shallow(right_side(formula), "formula")
  expanded <- expand_means(written, home, function(mean) {
    attr(formula, "steady_state") <<- attr(formula, "steady_state") %||% attr(mean, "steady_state")
  })
  if (!identical(expanded, written)) {
    if (".ode_state" %in% all.names(expanded)) attr(formula, "label") <- deparse1(written)
    formula[[length(formula)]] <- expanded
  }
  functions <- setdiff(function_names(expanded, home), c(".as_level", ".ode_state"))
  # In `helpers$curve(x)`, the name is that of a list.
  holders <- Filter(function(name) !exists(name, home, mode = "function"), functions)
  environment(formula) <- new.env(parent = asNamespace("stats"))
  copier <- new_copier()
  copy_variables(c(variables, holders), home, environment(formula), copier)
  copy_variables(functions, home, environment(formula), copier, mode = "function")
  if (!quiet) warn_not_portable(copier)
  formula
}

#' The state of one copying
#' @return An environment: the `originals` met so far, their `copies`, and the `obstacles` to a full
#'   copy.
#' @noRd
new_copier <- function() {
  list2env(list(originals = list(), copies = list(), obstacles = character()))
}

warn_not_portable <- function(copier) {
  if (length(copier$obstacles) > 0) {
    warn_elfving(
      "not_portable",
      "A function of yours uses {unique(copier$obstacles)}, which cannot be copied.",
      i = "It works in this R process, but may not in another, or after {.fn saveRDS}.",
      i = "To be safe, write it in R, with variables that it names and does not change."
    )
  }
}

#' One of R's own families uses nothing of the user's, and is quicker made anew than copied
#' @return That family, or `NULL` if `x` is none or has been changed.
#' @noRd
stock_family <- function(x) {
  families <- c("binomial", "gaussian", "Gamma", "inverse.gaussian", "poisson")
  links <- c("logit", "probit", "cloglog", "cauchit", "identity", "log", "sqrt", "inverse")
  if (!inherits(x, "family") || !is.list(x) ||
    !isTRUE(x[["family"]] %in% families) || !isTRUE(x[["link"]] %in% links)) {
    return(NULL)
  }
  stock <- do.call(getExportedValue("stats", x$family), list(link = x$link), envir = baseenv())
  if (identical(x, stock, ignore.environment = TRUE)) stock
}

copy_value <- function(x, copier) {
  family <- stock_family(x)
  if (!is.null(family)) {
    return(family)
  }
  if (typeof(x) == "externalptr") copier$obstacles <- c(copier$obstacles, "compiled code")
  if (is.list(x) && !is.data.frame(x) && !inherits(x, "POSIXlt")) {
    parts <- lapply(unclass(x), copy_value, copier)
    attributes(parts) <- attributes(x)
    return(parts)
  }
  if (!typeof(x) %in% c("closure", "environment")) {
    return(x)
  }
  known <- Position(function(original) identical(original, x), copier$originals)
  if (!is.na(known)) {
    return(copier$copies[[known]])
  }
  if (is.function(x)) copy_function(x, copier) else copy_environment(x, copier)
}

#' Note a copy before it is filled, since functions and environments may refer to themselves
#' @noRd
register_copy <- function(copier, original, copy) {
  copier$originals <- c(copier$originals, list(original))
  copier$copies <- c(copier$copies, list(copy))
}

copy_environment <- function(env, copier) {
  if (identical(env, globalenv())) {
    copier$obstacles <- c(copier$obstacles, "the workspace as a whole")
  }
  # The workspace and packages are saved by name.
  if (identical(env, emptyenv()) || identical(topenv(env, NULL), env)) {
    return(env)
  }
  copy <- new.env(parent = parent.env(env))
  register_copy(copier, env, copy)
  for (name in names(env)) {
    value <- tryCatch(list(env[[name]]), error = function(error) NULL)
    if (!is.null(value)) assign(name, copy_value(value[[1]], copier), copy)
  }
  attributes(copy) <- attributes(env)
  copy
}

copy_function <- function(f, copier) {
  home <- environment(f)
  if (isS4(f) && identical(attr(f, "package"), ".GlobalEnv")) {
    copier$obstacles <- c(copier$obstacles, "S4 methods")
  }
  if (isS4(f) || isNamespace(home)) {
    return(f)
  }
  uses <- function_uses(f)
  copier$obstacles <- c(copier$obstacles, uses$obstacles)
  scope <- new.env(parent = if (uses$tied) home else topenv(home))
  copy <- utils::removeSource(f)
  environment(copy) <- scope
  if (length(uses$generics) > 0) {
    # Methods are sought where a generic is called from, so it is called from among them.
    scope$.generic <- copy
    copy <- rlang::new_function(formals(function(...) NULL), quote(.generic(...)), scope)
  }
  register_copy(copier, f, copy)
  copy_variables(
    c(uses$names, workspace_methods(c(uses$names, uses$generics), home)), home, scope, copier
  )
  for (name in uses$changed_environments) scope[[name]] <- get(name, home)
  copy
}

#' @param from,to Environments.
#' @param mode String: the kind of object to look for.
#' @noRd
copy_variables <- function(names, from, to, copier, mode = "any") {
  top <- topenv(to)
  for (name in unique(names)) {
    value <- tryCatch(list(get(name, from, mode = mode)), error = function(error) NULL)
    # What R itself or the enclosing package provides is there in every process.
    provided <- mget(name, if (isNamespace(top)) top else baseenv(), ifnotfound = list(to))[[1]]
    is_provided <- !is.null(value) &&
      (identical(value[[1]], provided) || identical(value[[1]], baseenv()[[name]]))
    if (!is.null(value) && (!is_provided || is.null(value[[1]]))) {
      assign(name, copy_value(value[[1]], copier), to)
    }
  }
}

#' The names of the user's functions that may be S3 methods of some generics
#' @param generics Character vector.
#' @param home Environment: where the search starts. It ends with the workspace, or before a
#'   package.
#' @noRd
workspace_methods <- function(generics, home) {
  prefixes <- paste0(c(generics, "Ops", "Math", "Summary"), ".")
  methods <- character()
  while (!isNamespace(home) && !identical(home, emptyenv()) && !identical(home, baseenv())) {
    dotted <- grep(".", names(home), fixed = TRUE, value = TRUE)
    named <- Filter(function(name) any(startsWith(name, prefixes)), dotted)
    methods <- c(methods, Filter(function(name) is_function_in(name, home), named))
    home <- if (identical(home, globalenv())) emptyenv() else parent.env(home)
  }
  methods
}

is_function_in <- function(name, env) {
  tryCatch(is.function(env[[name]]), error = function(error) FALSE)
}
