# Example 4.2 of Dette and Holland-Letz (2009): what each `fim` promises, and what simulated studies give.
library(elfving)
future::plan(future::multisession, workers = 2)

model <- model_mixed(~ A * exp(-k * x), ~0.04, c(A = 30, k = 1.7), c(A = 1, k = 0.1))
cat(
  "| `fim` | Design | Subjects | Fit | Predicted SE | Empirical SE | Bias | Coverage | Failed |\n|", strrep("---|", 9),
  "\n", sep = ""
)
for (fim in c("full", "reduced", "quadrature")) {
  best <- c_optimal(update(model, fim = fim), ~ A / k, c(0, 10))
  if (best$singular) best <- update(best, reserve = 0.1)
  for (n in c(400, if (fim == "quadrature") 4000)) {
    design <- exact_design(best, n)
    for (fit in c("marginal", if (n == 400) "linearised")) {
      result <- simulate_precision(design, 400, fit = fit)
      cat(sprintf(
        "| %s | %s | %d | %s | %.3f | %.3f (%.3f) | %.1f%% | %.0f%% | %d |\n",
        fim, toString(unique(signif(design$points$x, 3))), n, fit, result$predicted_se, result$empirical_se,
        result$mc_error,
        100 * result$bias / result$true, 100 * result$coverage, result$failed
      ))
    }
  }
}
