# Exact designs for fifteen factorial experiments, in elfving and in AlgDesign.

factorial_grid <- function(levels, categorical = FALSE) {
  values <- lapply(levels, function(n) {
    if (categorical) factor(seq_len(n)) else seq(-1, 1, length.out = n)
  })
  expand.grid(stats::setNames(values, letters[seq_along(levels)]))
}

quadratic_formula <- function(n) {
  stats::reformulate(c(".^2", sprintf("I(%s^2)", letters[seq_len(n)])))
}

factorial_problems <- list(
  list(formula = ~., runs = factorial_grid(rep(2, 11)), n = 12),
  list(formula = ~ .^2, runs = factorial_grid(rep(2, 6)), n = 24),
  list(formula = ~ .^2, runs = factorial_grid(rep(2, 8)), n = 48),
  list(formula = ~ .^2, runs = factorial_grid(rep(2, 10)), n = 64),
  list(formula = quadratic_formula(4), runs = factorial_grid(rep(3, 4)), n = 20),
  list(formula = quadratic_formula(6), runs = factorial_grid(rep(3, 6)), n = 40),
  list(formula = quadratic_formula(8), runs = factorial_grid(rep(3, 8)), n = 60),
  list(formula = quadratic_formula(5), runs = factorial_grid(rep(5, 5)), n = 30),
  list(formula = ~., runs = factorial_grid(rep(5, 5), TRUE), n = 25),
  list(formula = ~ .^2, runs = factorial_grid(c(4, 3, 3, 3, 2, 2), TRUE), n = 72),
  list(formula = ~ .^2, runs = factorial_grid(rep(2, 11)), n = 80),
  list(formula = ~ .^3, runs = factorial_grid(rep(2, 8)), n = 104),
  list(formula = ~ .^2, runs = factorial_grid(rep(3, 6), TRUE), n = 90),
  list(formula = ~ .^2, runs = factorial_grid(c(6, 5, 4, 3), TRUE), n = 100),
  list(formula = ~ .^2, runs = subset(factorial_grid(rep(2, 10)), a + b + c + d < 4), n = 70)
)

# Less is better: the p-th root of the covariance's determinant, or the mean prediction variance.
factorial_loss <- function(problem, runs, criterion) {
  columns <- stats::model.matrix(problem$formula, runs)
  covariance <- solve(crossprod(columns))
  if (criterion == "D") {
    return(exp(determinant(covariance)$modulus[1] / ncol(columns)))
  }
  everywhere <- stats::model.matrix(problem$formula, problem$runs)
  sum(covariance * crossprod(everywhere)) / nrow(everywhere)
}

factorial_elfving <- function(problem, criterion) {
  solver <- if (criterion == "D") d_optimal else i_optimal
  design <- exact_design(solver(problem$formula, problem$runs), problem$n)
  design$points[rep(seq_along(design$n), design$n), names(problem$runs)]
}

factorial_algdesign <- function(problem, criterion) {
  AlgDesign::optFederov(problem$formula, problem$runs, problem$n, criterion = criterion)$design
}
