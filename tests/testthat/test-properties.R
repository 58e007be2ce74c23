test_that("random problems have true certificates, whatever their units and order", {
  # The last ones are degenerate: a solver is apt to stall, or to leave a weight of 1e-34.
  for (seed in c(1:150, 1414, 5378, 6138, 19387)) {
    expect_identical(check_random_problem(seed), character(), label = paste("seed", seed))
  }
})

test_that("the checks see a design that is not optimal", {
  factors <- list(cbind(1, c(-1, 0, 1)))
  expect_equal(drop(plain_covariance(factors, c(1, 3), c(0.2, 0.8), c(0, 1))), 1 / (4 * 0.2 * 0.8))
  expect_equal(drop(plain_covariance(factors, 3, 1, c(0, 1))), Inf)
})
