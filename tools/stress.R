# Checks many random problems, and lists the seeds of any that fail.
# Usage: Rscript tools/stress.R [number of problems]

library(elfving)
for (name in c("properties", "studies", "fuzz")) source(sprintf("tests/testthat/helper-%s.R", name))
seeds <- seq_len(as.integer(c(commandArgs(trailingOnly = TRUE), 10000)[1]))

# Every tenth seed also gives a study, and every other one gives nonsense to read.
check_seed <- function(seed) {
  study <- if (seed %% 10 == 0) tryCatch(check_random_study(seed / 10), error = conditionMessage)
  c(check_random_problem(seed), study, if (seed %% 2 == 0) check_fuzz(seed / 2))
}
timed <- function(seed) {
  seconds <- system.time(faults <- check_seed(seed), gcFirst = FALSE)[["elapsed"]]
  list(faults = faults, seconds = seconds)
}
results <- parallel::mclapply(seeds, timed, mc.cores = if (.Platform$OS.type == "unix") 2 else 1)
faults <- vapply(
  results, function(result) if (is.list(result)) toString(result$faults) else "crash", ""
)
for (seed in seeds[nzchar(faults)]) cat("seed ", seed, ": ", faults[seed], "\n", sep = "")
slowest <- max(unlist(lapply(Filter(is.list, results), `[[`, "seconds")))
cat(
  sprintf(
    "%d problems, %d failed; the slowest took %.1f s\n", length(seeds), sum(nzchar(faults)), slowest
  )
)
quit(status = as.integer(any(nzchar(faults))))
