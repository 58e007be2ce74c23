#' The result of `compute()`, which is kept for the last few keys of each kind
#' @param kind String.
#' @param key Any object that fixes the result.
#' @param size Number of results to keep.
#' @noRd
cached <- local({
  kept <- new.env()
  function(kind, key, size, compute) {
    for (entry in kept[[kind]]) {
      if (identical(entry$key, key)) {
        return(entry$value)
      }
    }
    value <- compute()
    kept[[kind]] <- utils::head(c(list(list(key = key, value = value)), kept[[kind]]), size)
    value
  }
})
