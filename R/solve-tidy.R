#' Put a simpler support in place of a design's own, if that costs next to nothing
#' @param design List, as `search_space()` returns.
#' @param points,weights Data frame and numeric vector: the simpler support.
#' @param slack Number: the share of the efficiency that may be lost.
#' @return The new design, or `NULL`.
#' @noRd
try_support <- function(design, points, weights, criterion, slack) {
  weights <- criterion$reweight(points, proportions(weights), design$dual)
  if (is.null(weights) || !all(weights > 0)) {
    return(NULL)
  }
  simpler <- design
  simpler[c("points", "weights")] <- list(points, weights)
  if (proven_efficiency(simpler, criterion) >= proven_efficiency(design, criterion) * (1 - slack)) {
    simpler
  }
}

proven_efficiency <- function(design, criterion) {
  value <- criterion$value(design$points, design$weights, design$dual)
  criterion$efficiency(value, design$dual, design$max_sensitivity)
}

#' Drop the points of negligible weight that the design can do without
#' @noRd
drop_dust <- function(design, criterion, slack = 1e-10) {
  for (dust in c(1e-5, 1e-7, 1e-10, 1e-13)) {
    kept <- design$weights > dust
    if (all(kept)) break
    points <- take_points(design$points, kept)
    simpler <- try_support(design, points, design$weights[kept], criterion, slack)
    if (!is.null(simpler)) {
      return(simpler)
    }
  }
  design
}
