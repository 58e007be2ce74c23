#' `lapply()` with a progress bar, on the workers of `future::plan()` where there are any
#' @param label String for the progress bar.
#' @noRd
map_workers <- function(items, f, label) {
  # Whoever has set a plan has loaded the package future, or has left it word.
  has_plan <- isNamespaceLoaded("future") || !is.null(getOption("future.plan")) ||
    nzchar(Sys.getenv("R_FUTURE_PLAN"))
  workers <- if (has_plan && requireNamespace("future.apply", quietly = TRUE)) {
    future::nbrOfWorkers()
  } else {
    1
  }
  if (workers == 1) {
    return(lapply(progress_along(items, label), function(i) f(items[[i]])))
  }
  # A few batches keep the workers busy, and still let the bar move.
  size <- max(min(workers, 1000), ceiling(length(items) / 8))
  batches <- unname(split(items, (seq_along(items) - 1) %/% size))
  do.call(c, lapply(progress_along(batches, label), function(i) {
    future.apply::future_lapply(
      batches[[i]], f, future.globals = FALSE, future.packages = "elfving", future.seed = NULL
    )
  }))
}
