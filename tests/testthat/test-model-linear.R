cube <- function(n, levels = c(-1, 1)) {
  expand.grid(stats::setNames(rep(list(levels), n), letters[1:n]))
}
machines <- expand.grid(a = c(-1, 0, 1), b = c(-1, 0, 1), machine = c("old", "new", "spare"))

# The information of a design from R's own model matrix.
plain_information <- function(formula, design, ...) {
  crossprod(sqrt(design$weights) * stats::model.matrix(formula, design$points, ...))
}

test_that("a formula has the columns of its model matrix, and the design shows settings", {
  formula <- ~ .^2 + I(a^2)
  design <- d_optimal(formula, machines)
  columns <- stats::model.matrix(formula, machines)
  expect_named(design$model$theta, colnames(columns))
  expect_named(design$points, names(machines))
  expect_equal(design$value, d_optimal(columns)$value, tolerance = 1e-7)
  expect_equal(design$proof, "proved")
})

test_that("polynomials on a range have Guest's points", {
  design <- d_optimal(~ poly(x, 3), c(-1, 1))
  expect_equal(design$points$x, c(-1, -sqrt(0.2), sqrt(0.2), 1), tolerance = 1e-5)
  expect_equal(design$weights, rep(0.25, 4), tolerance = 1e-5)
})

test_that("contrasts change the A criterion, and not the I criterion", {
  sums <- model_linear(~ a + machine, contrasts = list(machine = "contr.sum"))
  design <- a_optimal(sums, machines)
  design$points$machine <- factor(design$points$machine, levels(machines$machine))
  information <- plain_information(~ a + machine, design, list(machine = "contr.sum"))
  expect_equal(design$value, sum(diag(solve(information))))
  expect_gt(a_optimal(~ a + machine, machines)$value, design$value + 1)
  expect_equal(
    i_optimal(sums, machines)$value, i_optimal(~ a + machine, machines)$value, tolerance = 1e-7
  )
})

test_that("families and variances agree with the models that name their parameters", {
  box <- space_box(a = c(-1, 1), b = c(-1, 1))
  named <- model_glm(~ u + v * a + w * b, binomial(), c(u = 0, v = 1, w = 2))
  expect_equal(
    d_optimal(model_linear(~ a + b, binomial(), theta = c(0, 1, 2)), box)$value,
    d_optimal(named, box)$value, tolerance = 1e-6
  )
  named <- model_normal(~ u + v * a + w * b, ~ exp(a), c(u = 0, v = 0, w = 0))
  expect_equal(
    d_optimal(model_linear(~ a + b, variance = ~ exp(a)), box)$value,
    d_optimal(named, box)$value,
    tolerance = 1e-6
  )
})

test_that("a formula plans for arms, and judges a plan", {
  runs <- cube(2)
  expect_equal(information_matrix(as_design(runs), ~ a * b), diag(4), ignore_attr = TRUE)
  expect_equal(
    d_optimal(~ x + sex, c(-1, 1), arms = data.frame(sex = c("f", "m")))$value,
    log(0.25),
    tolerance = 1e-7
  )
})

test_that("what a formula lacks is named", {
  expect_refusal(d_optimal(~ a + z, machines), "`z`")
  expect_refusal(d_optimal(~ a + z, machines), "`machine`")
  expect_refusal(d_optimal(~a), "space")
  expect_refusal(model_linear(~a, binomial()), "theta")
  expect_refusal(d_optimal(model_linear(~a, theta = 1:3), machines), "2 columns")
  expect_refusal(d_optimal(model_linear(~a, variance = ~ mu^2), machines), "guesses")
  expect_error(d_optimal(~ a + I(2 * a), machines), class = "elfving_error_not_estimable")
  expect_no_warning(
    expect_error(d_optimal(~ log(a), machines), "a = -1", class = "elfving_error_model")
  )
})

test_that("large supports meet the equivalence theorem", {
  withr::local_seed(4)
  columns <- matrix(stats::rnorm(600 * 25), 600)
  for (solver in c(d_optimal, a_optimal)) {
    design <- solver(columns)
    inverse <- solve(crossprod(sqrt(design$weights) * columns[design$points[[1]], ]))
    form <- if (design$solver == "d_optimal") {
      inverse / 25
    } else {
      inverse %*% inverse / sum(diag(inverse))
    }
    expect_lt(max(rowSums(columns %*% form * columns)), 1 + 1e-6)
  }
})

test_that("a very small cap fills the ends of a line", {
  x <- seq(-1, 1, length.out = 4000)
  design <- d_optimal(~x, data.frame(x = x), max_weight = 0.001)
  expect_equal(design$value, log(mean(x[1:500]^2)), tolerance = 1e-7)
})

test_that("exact designs find orthogonal arrays", {
  for (problem in list(list(~., cube(7), 8), list(~ .^2, cube(7), 64))) {
    design <- exact_design(d_optimal(problem[[1]], problem[[2]]), problem[[3]])
    information <- plain_information(problem[[1]], design)
    expect_equal(information, diag(nrow(information)), ignore_attr = TRUE)
  }
})

test_that("no single exchange improves an exact design", {
  runs <- cube(3, c(-1, 0, 1))
  formula <- ~ .^2 + I(a^2) + I(b^2) + I(c^2)
  columns <- stats::model.matrix(formula, runs)
  losses <- list(
    function(information) -determinant(information)$modulus[1],
    function(information) sum(diag(solve(information + diag(1e-12, 10), crossprod(columns))))
  )
  for (i in 1:2) {
    design <- exact_design(list(d_optimal, i_optimal)[[i]](formula, runs), 13)
    own <- stats::model.matrix(formula, design$points)
    information <- crossprod(sqrt(design$n) * own)
    exchanged <- Vectorize(function(from, to) {
      losses[[i]](information - tcrossprod(own[from, ]) + tcrossprod(columns[to, ]))
    })
    expect_equal(min(outer(seq_len(nrow(own)), 1:27, exchanged)), losses[[i]](information))
  }
})

test_that("fewer runs than parameters are refused by rank", {
  expect_error(exact_design(d_optimal(~ .^2, cube(7)), 28), "29", class = "elfving_error")
})

test_that("a symmetric table has the optimum that multiplicative steps in plain R reach", {
  runs <- expand.grid(a = -2:2, b = -2:2, c = -2:2)
  formula <- ~ .^2 + I(a^2) + I(b^2) + I(c^2)
  x <- stats::model.matrix(formula, runs)
  weights <- rep(1 / nrow(x), nrow(x))
  for (step in 1:500) {
    weights <- weights * rowSums((x %*% solve(crossprod(x, weights * x))) * x) / ncol(x)
  }
  design <- d_optimal(formula, runs)
  expect_equal(design$value, log(det(crossprod(x, weights * x))), tolerance = 1e-9)
  # Without one run that the optimum has no use for, the table is not symmetric.
  lopsided <- runs[-which(runs$a == 1 & runs$b == 2 & runs$c == -1), ]
  expect_equal(d_optimal(formula, lopsided)$value, design$value, tolerance = 1e-9)
})

test_that("a long table's optimum is thinned to no more points than it has moments", {
  runs <- expand.grid(rep(list(c(-1, 1)), 10))
  design <- d_optimal(~., runs)
  expect_lte(nrow(design$points), 1 + choose(11, 2))
  expect_equal(unname(information_matrix(design)), diag(11), tolerance = 1e-10)
})

test_that("orthogonal arrays are found", {
  levels <- function(n, factors) expand.grid(rep(list(factor(seq_len(n))), factors))
  expect_equal(exact_design(d_optimal(~., levels(2, 11)), 12)$efficiency, 1, tolerance = 1e-8)
  expect_equal(exact_design(d_optimal(~., levels(4, 5)), 16)$efficiency, 1, tolerance = 1e-8)
  expect_equal(exact_design(i_optimal(~., levels(3, 4)), 9)$efficiency, 1, tolerance = 1e-8)
})

test_that("as few runs as parameters give a design, also for the I criterion", {
  runs <- expand.grid(a = -1:1, b = -1:1, c = -1:1, d = -1:1)
  formula <- ~ .^2 + I(a^2) + I(b^2) + I(c^2) + I(d^2)
  design <- exact_design(i_optimal(formula, runs), 15)
  x <- stats::model.matrix(formula, design$points)
  everywhere <- stats::model.matrix(formula, runs)
  expect_equal(design$value, 15 * mean(colSums(solve(t(x), t(everywhere))^2)))
  hadamard <- exact_design(i_optimal(~., expand.grid(rep(list(c(-1, 1)), 11))), 12)
  expect_equal(hadamard$efficiency, 1, tolerance = 1e-8)
})
