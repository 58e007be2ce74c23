library(testthat)
library(elfving)

test_check("elfving")
