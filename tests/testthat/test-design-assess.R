test_that("the paper's printed designs have their known efficiencies", {
  first <- assess_design(
    as_design(c(1.1, 10), c(0.967, 0.033)), paper_enzyme(), ~ K / (Vm - 1), c(0, 10)
  )
  expect_equal(c(first$value, first$efficiency), c(1.42746627, 0.999941), tolerance = 1e-6)
  second <- assess_design(
    as_design(c(0.13, 2.08), c(0.24, 0.76)), paper_population(), ~ A / k, c(0, Inf)
  )
  expect_equal(c(second$value, second$efficiency), c(8.3728101, 0.999436), tolerance = 1e-6)
  expect_false(second$optimal)
  expect_output(print(second), "99.94")
})

test_that("the design of Atkinson and others (1993) has its published efficiencies", {
  usual <- as_design(
    c(1 / 6, 1 / 3, 1 / 2, 2 / 3, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12, 24, 30, 48)
  )
  efficiency <- function(target) assess_design(usual, oral(), target, c(0, 48))$efficiency
  expect_equal(
    sapply(c(oral_auc, oral_tmax, oral_cmax), efficiency), c(0.24, 0.286, 0.3677), tolerance = 1e-3
  )
})

test_that("singular optima are accepted as printed, and refused when moved", {
  product <- model_normal(~ a * b * exp(-k * x), theta = c(a = 2, b = 5, k = 0.47))
  problems <- list(
    list(oral(), oral_auc), list(oral(), oral_tmax), list(oral(), oral_cmax),
    list(product, ~ a * b / k)
  )
  for (problem in problems) {
    best <- c_optimal(problem[[1]], problem[[2]], c(0, 48))
    expect_true(assess_design(best)$optimal)
    expect_false(assess_design(best)$rounded)
    typed <- as_design(signif(best$points, 5), round(best$weights, 4))
    verdict <- assess_design(typed, problem[[1]], problem[[2]], c(0, 48))
    expect_true(verdict$optimal)
    expect_output(print(verdict), "taken as rounded")
    sensitivity <- design_sensitivity(typed, seq(0, 48, 0.01), problem[[1]], problem[[2]], c(0, 48))
    expect_equal(max(sensitivity), 1, tolerance = 0.01)
    moved <- assess_design(
      as_design(best$points * 1.05, best$weights), problem[[1]], problem[[2]], c(0, 48)
    )
    expect_equal(
      moved[c("value", "efficiency", "estimable")],
      list(value = Inf, efficiency = 0, estimable = FALSE)
    )
  }
})

test_that("a design outside the space is refused", {
  expect_error(
    assess_design(as_design(c(1, 20)), paper_enzyme(), "K", c(0, 10)), "x = 20",
    class = "elfving_error_input"
  )
  expect_true(
    assess_design(
      as_design(c(0.3, 1)), paper_enzyme(), "K", data.frame(x = seq(0, 1, 0.1))
    )$estimable
  )
})

test_that("the information matrix and the sensitivity are those of the textbook", {
  line <- model_normal(~ a + b * x, ~4, c(a = 1, b = 1))
  design <- as_design(c(0, 1, 1, 3))
  expected <- matrix(c(1, 1.25, 1.25, 2.75) / 4, 2, dimnames = list(c("a", "b"), c("a", "b")))
  expect_equal(information_matrix(design, line), expected)
  d <- solve(expected)[, "b"]
  expect_equal(
    design_sensitivity(design, 0:5, line, "b"), drop(cbind(1, 0:5) %*% d)^2 / 4 / d[["b"]]
  )
  best <- c_optimal(paper_enzyme(), "K", c(0, 10))
  expect_equal(design_sensitivity(best, best$points), c(1, 1), tolerance = 1e-7)
})
