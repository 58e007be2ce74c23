# Models and designs are saved, and must open in every later version.

current_format <- 2L

#' The one door for an object that may have been saved by an earlier version
#' @return The object in the current format.
#' @noRd
upgrade <- function(x) {
  if (isTRUE(x[["format"]] > current_format)) {
    abort_input(
      "This object has format {x$format}: it was saved by a later version of elfving.",
      i = "Update the package."
    )
  }
  if (identical(x[["format"]], current_format)) x else migrate(replace(x, "format", current_format))
}

#' Bring the fields of an object of format 1 up to date
#' @noRd
migrate <- function(x) UseMethod("migrate")
