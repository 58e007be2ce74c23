#' `lapply()` with a progress bar, on the workers of `future::plan()` where there are any
#' @param label String for the progress bar.
#' @param uses List that holds any functions of the user's that `f` calls, such as a problem.
#' @noRd
map_workers <- function(items, f, label, uses) {
  workers <- if (requireNamespace("future.apply", quietly = TRUE)) future::nbrOfWorkers() else 1
  if (workers == 1) {
    return(lapply(cli::cli_progress_along(items, label), function(i) f(items[[i]])))
  }
  functions <- held_functions(uses)
  names(functions) <- sprintf(".elfving_function_%d", seq_along(functions))
  needs <- future::getGlobalsAndPackages(as.call(c(quote(list), lapply(names(functions), as.symbol))), list2env(functions))
  # A few batches keep the workers busy, and still let the bar move.
  size <- max(min(workers, 1000), ceiling(length(items) / 8))
  batches <- unname(split(items, (seq_along(items) - 1) %/% size))
  do.call(c, lapply(cli::cli_progress_along(batches, label), function(i) {
    future.apply::future_lapply(
      batches[[i]], f,
      future.globals = needs$globals, future.packages = c("elfving", needs$packages), future.seed = NULL
    )
  }))
}

#' The closures within lists and terms, whose global variables a worker lacks
#' @noRd
held_functions <- function(x) {
  if (is.function(x)) {
    return(if (!is.primitive(x) && !isNamespace(environment(x))) list(x))
  }
  parts <- if (is.call(x) || is.list(x) && !is.data.frame(x)) unname(as.list(unclass(x)))
  as.list(unique(do.call(c, lapply(parts[!vapply(parts, is.symbol, NA)], held_functions))))
}
