// The rates of the hepatitis C model of bench/poped.R, in the form that deSolve
// calls.
#include <math.h>

enum { kKa, kKe, kVolume, kEc50, kHill, kDeath, kClearance, kParameters };
enum { kDepot, kDrug, kUninfected, kInfected, kVirus };

static double theta[kParameters];

void set_parameters(void (*copy)(int*, double*)) {
  int size = kParameters;
  copy(&size, theta);
}

void rates(int* size, double* time, double* y, double* change, double* outputs,
           int* counts) {
  const double inflow = *time < 28 && fmod(*time, 7) < 1 ? 180 : 0;
  const double level = fmax(y[kDrug], 0) / theta[kVolume] / theta[kEc50];
  const double unblocked = 1 / (1 + pow(level, theta[kHill]));
  const double infections = 1e-7 * y[kUninfected] * y[kVirus];
  change[kDepot] = inflow - theta[kKa] * y[kDepot];
  change[kDrug] = theta[kKa] * y[kDepot] - theta[kKe] * y[kDrug];
  change[kUninfected] = 2e4 - infections - 0.001 * y[kUninfected];
  change[kInfected] = infections - theta[kDeath] * y[kInfected];
  change[kVirus] = 100 * unblocked * y[kInfected] - theta[kClearance] * y[kVirus];
}
