# Rules for integrating over several dimensions.

#' The Gauss rule for the uniform distribution on (-1, 1), or the standard normal one
#' @return A list of `nodes`, and of `weights` that sum to 1.
#' @noRd
gauss_rule <- function(n, normal) {
  rule <- statmod::gauss.quad(n, if (normal) "hermite" else "legendre")
  list(nodes = rule$nodes * if (normal) sqrt(2) else 1, weights = proportions(rule$weights))
}

#' @return A list of a matrix of `nodes`, with a column for each dimension, and their `weights`.
#' @noRd
product_rule <- function(n, dimensions, normal) {
  rule <- gauss_rule(n, normal)
  list(
    nodes = unname(as.matrix(expand.grid(rep(list(rule$nodes), dimensions)))),
    weights = c(Reduce(outer, rep(list(rule$weights), dimensions)))
  )
}

#' Points that fill the unit cube evenly: multiples of the powers of one root, modulo 1
#' @noRd
quasi_random <- function(n, dimensions) {
  root <- stats::uniroot(function(x) x^(dimensions + 1) - x - 1, c(1, 2), tol = 1e-12)$root
  (0.5 + outer(seq_len(n), root^-seq_len(dimensions))) %% 1
}

#' @param size Number of nodes, roughly; `NULL` for the default.
#' @param finer Logical: give the rule against which that one is checked?
#' @noRd
standard_rule <- function(dimensions, normal, size = NULL, finer = FALSE) {
  size <- size %||% c(12, 49, 125, 256, 243, 256)[min(dimensions, 6)]
  each <- min(round(size^(1 / dimensions)), 60)
  if (dimensions <= 5 && (each >= 3 || dimensions == 1)) {
    return(product_rule(each + if (finer) 1 + (dimensions < 4) else 0, dimensions, normal))
  }
  # Mirrored pairs make every odd moment exact.
  half <- 0.001 + 0.998 * quasi_random(ceiling(size / 2) * if (finer) 4 else 1, dimensions)
  unit <- rbind(half, 1 - half)
  list(
    nodes = if (normal) stats::qnorm(unit) else 2 * unit - 1,
    weights = rep(1 / nrow(unit), nrow(unit))
  )
}

# A direction of a correlation matrix with less variance than this does not vary.
least_eigenvalue <- 1e-12

#' A matrix R with R R' = `covariance`, and a column for each direction that varies
#' @noRd
covariance_root <- function(covariance) {
  sizes <- sqrt(diag(covariance))
  parts <- eigen(covariance / pmax(outer(sizes, sizes), tiny), symmetric = TRUE)
  # Unlike eigenvectors, the Cholesky factor changes smoothly with the matrix.
  if (all(parts$values > least_eigenvalue)) {
    return(unname(t(chol(covariance))))
  }
  kept <- which(parts$values > least_eigenvalue | seq_along(sizes) == 1)
  sizes * sweep(parts$vectors[, kept, drop = FALSE], 2, sqrt(pmax(parts$values[kept], 0)), `*`)
}

#' Quasi-random standard normal rows, weighted so that their moments are nearly exact to the fourth
#' @return A list of `nodes` and `weights`.
#' @noRd
normal_draws <- function(n, dimensions) {
  cached("draws", c(n, dimensions), 4, function() {
    # The Halton sequence: each column reverses the digits of 1, 2, ... in its own prime base.
    primes <- c(2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67)
    half <- vapply(primes[seq_len(dimensions)], function(base) {
      places <- base^(0:ceiling(log(n, base)))
      stats::qnorm(drop((outer(seq_len(n / 2), places, `%/%`) %% base) %*% (1 / (base * places))))
    }, numeric(n / 2))
    # Hermite products of even degree have the mean 0; mirroring sees to the odd ones.
    moments <- cbind(1, even_hermite(half))
    weights <- drop(moments %*% solve(crossprod(moments), c(1, numeric(ncol(moments) - 1))))
    list(nodes = rbind(half, -half), weights = proportions(rep(pmax(weights, 0), 2)))
  })
}

#' Products of Hermite polynomials of degree 2 and 4; in many dimensions, of two variables at most
#' @noRd
even_hermite <- function(x) {
  powers <- list(x, x^2 - 1, x^3 - 3 * x, x^4 - 6 * x^2 + 3)
  choices <- lapply(c(2, 4), function(degree) {
    asplit(utils::combn(ncol(x) + degree - 1, degree) - 0:(degree - 1), 2)
  })
  choices <- Filter(
    function(variables) ncol(x) <= 8 || length(unique(variables)) <= 2, do.call(c, choices)
  )
  vapply(choices, function(variables) {
    runs <- rle(as.vector(variables))
    Reduce(`*`, Map(function(j, degree) powers[[degree]][, j], runs$values, runs$lengths))
  }, numeric(nrow(x)))
}

row_lengths <- function(x) sqrt(rowSums(x^2))
