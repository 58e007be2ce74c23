#!/usr/bin/env bash
# R CMD check --as-cran on the built tarball, without the parts that need the network.
# Errors, warnings and the notes of R's code analysis fail it.
set -euo pipefail
root=$(pwd)
rm -rf build/check && mkdir -p build/check && cd build/check

MAKEFLAGS=-j2 R CMD build "$root" >build.log 2>&1 || { cat build.log; exit 1; }
MAKEFLAGS=-j2 _R_CHECK_CODETOOLS_PROFILE_="suppressLocalUnused=FALSE" \
  _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false \
  _R_SHLIB_STRIP_=true R_STRIP_SHARED_LIB="strip --strip-debug" \
  R CMD check --as-cran --no-manual elfving_*.tar.gz

log=elfving.Rcheck/00check.log
if grep -E '(ERROR|WARNING)$|checking (R code|dependencies in R code|S3|foreign).*NOTE$' "$log"; then
  exit 1
fi
