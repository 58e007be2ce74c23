# The first example of Dette and Holland-Letz (2009).
library(elfving)

model <- model_normal(
  mean = ~ Vm * x / (K + x), variance = ~ exp(-b * x),
  theta = c(Vm = 3, K = 1.7, b = 0.1)
)
print(c_optimal(model, target = ~ K / (Vm - 1), space = data.frame(x = seq(0, 10, 0.001))))
