# A random formula in x, a and b, whose parts stay within their domains for positive values.
random_term <- function(depth) {
  if (depth == 0) {
    return(sample(list(quote(x), quote(a), quote(b), quote(x), round(runif(1, 0.3, 2), 2)), 1)[[1]])
  }
  forms <- alist(
    u + v, u * v, u / v, u^pmin(v, 3), abs(u - v) + 0.1, exp(-u), sqrt(u), log1p(u),
    expm1(plogis(u)), 2 + sin(u),
    2 + cos(3 * u), tan(plogis(u)), sinh(plogis(u)), cosh(tanh(u)), asin(plogis(-u)),
    acos(plogis(-u)), atan(u),
    log(1 + u, 3), log2(2 + u), log10(2 + u), gamma(0.5 + plogis(u)), lgamma(3 + u), digamma(2 + u),
    trigamma(u + 0.1),
    pnorm(u, v, 2), dnorm(atan(u), 1, 2), dlogis(atan(u)), qnorm(0.5 + plogis(-u)),
    qlogis(0.55 + plogis(-u) / 2),
    pmax(u, v, 0.71),
    pmin(u, v),
    ifelse(u > 1.03 & !(v >= 0.97), u, 2 * v),
    0.1 + u %% 0.73,
    1 + u %/% 0.41,
    1 + floor(u * 1.013) + ceiling(v * 0.987),
    2 + sign(u - 1.01),
    (u < v * 1.07 | u == 9) + u,
    as.numeric(u)^2
  )
  replace_names(sample(forms, 1)[[1]], list(u = random_term(depth - 1), v = random_term(depth - 1)))
}

# A function that cannot be written into a term, so that R evaluates it and differences it.
opaque <- function(f) function(...) f(...)
