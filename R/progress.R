# Progress bars, which stay out of knitted documents.

shows_progress <- function() !isTRUE(getOption("knitr.in.progress"))

#' The positions of `x`, which move a bar as they are gone through
#' @param label String.
#' @param envir The frame whose end closes the bar.
#' @noRd
progress_along <- function(x, label, envir = parent.frame()) {
  if (shows_progress()) cli::cli_progress_along(x, label, .envir = envir) else seq_along(x)
}

#' A bar for work of unknown length
#' @return A function that moves it.
#' @noRd
progress_ticker <- function(label, envir = parent.frame()) {
  if (!shows_progress()) {
    return(function() NULL)
  }
  bar <- cli::cli_progress_bar(label, .envir = envir)
  function() cli::cli_progress_update(id = bar, .envir = envir)
}
