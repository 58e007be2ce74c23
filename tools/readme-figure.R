# Draws the README's figure: Figure 2 of Dette and Holland-Letz (2009).
library(elfving)

model <- model_mixed(~ A * exp(-k * x), ~0.04, c(A = 30, k = 1.7), omega = c(A = 1, k = 0.1))
plot <- autoplot(c_optimal(model, ~ A / k, c(0, Inf)), "elfving")
ggplot2::ggsave("man/figures/elfving-set.png", plot, width = 7, height = 4.8, dpi = 100)
