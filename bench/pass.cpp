// The least that any solver must do: read each number once.
#include <Rcpp.h>

#include <array>
#include <numeric>

// [[Rcpp::export]]
double plain_pass(const Rcpp::NumericVector& x) {
  // Separate sums let the processor work on several numbers at a time.
  std::array<double, 8> sums{};
  const double* numbers = x.begin();
  const R_xlen_t size = x.size();
  R_xlen_t i = 0;
  for (; i + 8 <= size; i += 8) {
    for (int j = 0; j < 8; ++j) sums[j] += numbers[i + j];
  }
  for (; i < size; ++i) sums[0] += numbers[i];
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}
