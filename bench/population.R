# Example 4.2 of Dette and Holland-Letz (2009): what each `fim` promises, and what simulated studies
# give.
library(elfving)
future::plan(future::multisession, workers = 2)

model <- model_mixed(~ A * exp(-k * x), ~0.04, c(A = 30, k = 1.7), c(A = 1, k = 0.1))
# Without a reserve, the reduced form's optimum is singular.
cases <- data.frame(
  fim = c("full", "reduced", "quadrature", "quadrature"), reserve = c(0, 0.1, 0, 0.1)
)
cat("| `fim` | Reserve | Times | Fit | Predicted SE | Empirical SE | Bias | Coverage | Failed |\n")
cat("|", strrep("---|", 9), "\n", sep = "")
for (i in seq_len(nrow(cases))) {
  best <- c_optimal(
    update(model, fim = cases$fim[i]), ~ A / k, c(0, 10), reserve = cases$reserve[i]
  )
  design <- suppressWarnings(exact_design(best, 400), classes = "elfving_warning_fragile")
  for (fit in c("marginal", "linearised")) {
    result <- simulate_precision(design, 400, fit = fit)
    cat(sprintf(
      "| %s | %g | %s | %s | %.3f | %.3f (%.3f) | %.1f%% | %.0f%% | %d |\n",
      cases$fim[i],
      cases$reserve[i],
      toString(unique(signif(design$points$x, 3))),
      fit,
      result$predicted_se,
      result$empirical_se, result$mc_error, 100 * result$bias / result$true, 100 * result$coverage,
      result$failed
    ))
  }
}
