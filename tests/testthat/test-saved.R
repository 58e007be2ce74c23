test_that("designs saved in format 1 still work", {
  withr::local_pdf(NULL)
  for (design in readRDS(test_path("saved", "format-1.rds"))) {
    expect_output(print(summary(design)), "Where to measure")
    expect_equal(assess_design(design)$value, design$value)
    expect_equal(update(design)$value, design$value)
    expect_s3_class(plot(design), "ggplot")
  }
})
