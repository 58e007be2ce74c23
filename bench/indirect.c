// The rates of the indirect response of bench/studies.R, in the form that
// deSolve calls.
enum { kClearance, kVolume, kKa, kBaseline, kLoss, kIc50, kParameters };
enum { kDepot, kDrug, kResponse };

static double theta[kParameters];

void set_parameters(void (*copy)(int*, double*)) {
  int size = kParameters;
  copy(&size, theta);
}

void rates(int* size, double* time, double* y, double* change, double* outputs,
           int* counts) {
  const double level = y[kDrug] / theta[kVolume];
  const double unblocked = 1 - level / (theta[kIc50] + level);
  change[kDepot] = -theta[kKa] * y[kDepot];
  change[kDrug] = theta[kKa] * y[kDepot] - theta[kClearance] * level;
  change[kResponse] =
      theta[kLoss] * (theta[kBaseline] * unblocked - y[kResponse]);
}
