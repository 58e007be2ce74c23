#include "ode_rates.h"

#include <utility>

namespace elfving {
namespace {

std::vector<bool> varying_inputs(const Program& program) {
  std::vector<bool> varying(program.inputs.size());
  std::fill_n(varying.begin(), 1 + program.outputs.size(), true);
  return varying;
}

}  // namespace

Rates::Rates(const Program& program, Index states, const Matrix& arguments,
             Matrix scale)
    : machine_(program, varying_inputs(program), scale.cols()),
      states_(states),
      scale_(std::move(scale)),
      inverse_scale_(scale_.cwiseInverse()),
      inflow_(Matrix::Zero(scale_.rows(), scale_.cols())) {
  for (Index i = 0; i < arguments.rows(); ++i) {
    double* values = machine_.input(1 + scale_.rows() + i);
    for (Index s = 0; s < scale_.cols(); ++s) values[s] = arguments(i, s);
  }
  machine_.prepare(false);
}

void Rates::begin_stretch(double start, double earliest, double latest,
                          const Matrix& inflow) {
  start_ = start;
  earliest_ = earliest;
  latest_ = latest;
  inflow_ = inflow;
}

void Rates::operator()(double elapsed, const double* integrated,
                       double* change) {
  const Index equations = scale_.rows();
  const Index settings = scale_.cols();
  const MatrixView packed(integrated, equations, settings);
  Eigen::Map<Matrix> result(change, equations, settings);
  std::fill_n(machine_.input(0), settings,
              std::min(std::max(start_ + elapsed, earliest_), latest_));
  for (Index i = 0; i < equations; ++i) {
    double* values = machine_.input(1 + i);
    const Index own = i % states_;
    for (Index s = 0; s < settings; ++s) {
      values[s] = i == own
                      ? packed(i, s)
                      : (packed(i, s) - packed(own, s)) * inverse_scale_(i, s);
    }
  }
  machine_.run(settings);
  for (Index i = 0; i < equations; ++i) {
    const double* rates = machine_.output(i);
    const Index own = i % states_;
    for (Index s = 0; s < settings; ++s) {
      const double rate = rates[s] + inflow_(i, s);
      result(i, s) = i == own ? rate : result(own, s) + scale_(i, s) * rate;
    }
  }
}

}  // namespace elfving
