# Other solvers of the same problems. Each returns the least variance c'M^-c.

solve_rex <- function(factors, target) {
  f <- factors[[1]]
  weights <- suppressMessages(
    OptimalDesign::od_REX(f, crit = "c", h = target, echo = FALSE, track = FALSE)
  )$w.best
  used <- weights > 0
  sum(target * solve(crossprod(f[used, ] * sqrt(weights[used])), target))
}

solve_lp <- function(factors, target) {
  f <- factors[[1]]
  lpSolve::lp("min", rep(1, 2 * nrow(f)), t(rbind(f, -f)), "=", target)$objval^2
}

# The dual cone program: maximise c'd subject to |F(x)'d| <= 1 at every x.
solve_cone <- function(factors, target) {
  n <- nrow(factors[[1]])
  k <- length(factors)
  by_point <- order(rep(seq_len(n), k + 1))
  constraints <- do.call(rbind, c(list(0 * factors[[1]]), factors))[by_point, ]
  result <- ECOSolveR::ECOS_csolve(
    -target, Matrix::Matrix(constraints, sparse = TRUE), rep(c(1, numeric(k)), n),
    dims = list(q = rep(k + 1L, n))
  )
  sum(target * result$x)^2
}

# Michaelis-Menten kinetics with constant variance, for K.
solve_optedr <- function() {
  found <- suppressMessages(optedr::opt_des(
    "Ds-Optimality", y ~ Vm * x / (K + x), c("Vm", "K"), c(3, 1.7), c(0, 10),
    par_int = 2
  ))$optdes
  x <- found$Point
  solve(crossprod(cbind(x / (1.7 + x), -3 * x / (1.7 + x)^2) * sqrt(found$Weight)))[2, 2]
}

# The Bayesian oral AUC design by a general optimiser, which is told that three points suffice.
solve_optim <- function(nodes) {
  mean_variance <- function(par) {
    x <- exp(par[1:3])
    weights <- proportions(exp(c(par[4:5], 0)))
    sum(nodes$.weight * mapply(function(ka, ke) {
      f <- cbind(exp(-ke * x) - exp(-ka * x), -21.8 * x * exp(-ke * x), 21.8 * x * exp(-ka * x))
      gradient <- c(1 / ke - 1 / ka, -21.8 / ke^2, 21.8 / ka^2)
      sum(solve(t(f), gradient, tol = 0)^2 / weights)
    }, nodes$ka, nodes$ke))
  }
  stats::optim(
    c(log(c(0.5, 2, 12)), 0, 0), mean_variance, control = list(maxit = 5000, reltol = 1e-10)
  )$value
}
