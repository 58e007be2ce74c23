# The two examples of Dette and Holland-Letz (2009).
library(elfving)

enzyme <- model_normal(
  mean = ~ Vm * x / (K + x), variance = ~ exp(-b * x),
  theta = c(Vm = 3, K = 1.7, b = 0.1)
)
print(c_optimal(enzyme, target = ~ K / (Vm - 1), space = c(0, 10)))
cat("\n\n")

population <- model_mixed(
  mean = ~ A * exp(-k * x), variance = ~0.04,
  theta = c(A = 30, k = 1.7), omega = c(A = 1, k = 0.1)
)
print(c_optimal(population, target = ~ A / k, space = c(0, Inf)))
