# Models and designs are saved, and must open in every later version.

current_format <- 2L

#' The one door for an object that may have been saved by an earlier version
#' @return The object in the current format.
#' @noRd
upgrade <- function(x) UseMethod("upgrade")

is_current <- function(x) {
  if (isTRUE(x[["format"]] > current_format)) {
    abort_input(
      "This object has format {x$format}: it was saved by a later version of elfving.",
      i = "Update the package."
    )
  }
  identical(x[["format"]], current_format)
}
