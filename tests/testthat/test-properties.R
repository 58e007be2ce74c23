test_that("random problems have true certificates, whatever their units and order", {
  for (seed in 1:150) expect_identical(check_random_problem(seed), character(), label = paste("seed", seed))
})

test_that("the checks see a design that is not optimal", {
  factors <- list(cbind(1, c(-1, 0, 1)))
  expect_equal(drop(plain_covariance(factors, c(1, 3), c(0.2, 0.8), c(0, 1))), 1 / (4 * 0.2 * 0.8))
  expect_equal(drop(plain_covariance(factors, 3, 1, c(0, 1))), Inf)
})
