// Conversions between R and the numerics that all bindings share.
#ifndef ELFVING_BINDINGS_H_
#define ELFVING_BINDINGS_H_

#include <Rcpp.h>

#include <chrono>

#include "types.h"

namespace elfving {

// A vector is viewed as one column.
inline MatrixView view(SEXP x) {
  if (TYPEOF(x) != REALSXP) Rcpp::stop("expected a vector of doubles");
  return {REAL(x), Rf_nrows(x), Rf_ncols(x)};
}

inline Rcpp::NumericVector to_r(const Vector& x) {
  return {x.data(), x.data() + x.size()};
}

inline Rcpp::NumericMatrix to_r(const Matrix& x) {
  return {static_cast<int>(x.rows()), static_cast<int>(x.cols()), x.data()};
}

inline Rcpp::IntegerVector to_r(const Rows& rows) {
  return Rcpp::IntegerVector(rows.begin(), rows.end()) + 1;
}

inline Poll interrupt_poll(double seconds = kInfinity) {
  using Clock = std::chrono::steady_clock;
  return [seconds, start = Clock::now(), checked = 0.0]() mutable {
    const double elapsed =
        std::chrono::duration<double>(Clock::now() - start).count();
    if (elapsed > checked + 0.02) {
      checked = elapsed;
      Rcpp::checkUserInterrupt();
    }
    return elapsed > seconds;
  };
}

}  // namespace elfving

#endif  // ELFVING_BINDINGS_H_
