test_that("the paper's second example has its known optimum", {
  expect_design(
    c_optimal(paper_population(), ~ A / k, c(0, Inf)),
    8.36808548, c(0.12754, 2.0828), c(0.2469, 0.7531)
  )
})

test_that("correlated log-normal effects equal the variance written out", {
  theta <- c(A = 30, k = 1.7, s2 = 0.1)
  omega <- matrix(c(0.2, 0.05, 0.05, 0.1), 2, dimnames = list(c("k", "A"), c("k", "A")))
  mixed <- model_mixed(~ A * exp(-k * x), ~ s2 * mu, theta, omega, random = "lognormal")
  written <- model_normal(
    ~ A * exp(-k * x), ~ s2 * mu + mu^2 * (0.1 - 0.1 * k * x + 0.2 * (k * x)^2), theta
  )
  points <- data.frame(x = c(0, 0.3, 2))
  expect_equal(model_roots(mixed, points), model_roots(written, points))
})

test_that("a wrapped mean and a placebo dose work with random effects", {
  hill <- function(x, top, mid, h) top * x^h / (mid^h + x^h)
  theta <- c(E0 = 1, Em = 10, ED50 = 25, h = 2.5)
  omega <- c(h = 0.1, ED50 = 4)
  plain <- model_mixed(~ E0 + Em * x^h / (ED50^h + x^h), ~1, theta, omega)
  wrapped <- model_mixed(~ E0 + hill(x, Em, ED50, h), ~1, theta, omega)
  design <- c_optimal(plain, "ED50", c(0, 150))
  expect_equal(design$points$x[1], 0)
  expect_equal(c_optimal(wrapped, "ED50", c(0, 150))$value, design$value, tolerance = 1e-6)
})
