// Both get the form that suits them best: exact derivatives, totals scaled to about 1, and the
// precision t = 1/λ as the last unknown, which makes all constraints but one linear:
//
//   maximise t, where need[k] t ≤ x[k], t Σ pull[k] / x[k] ≤ 1 and Σ x[k] ≤ K.
#include "tests/benchmarks/solvers.h"

#include <coin/IpStdCInterface.h>
#include <nlopt.h>

#include <algorithm>
#include <numeric>
#include <string>

namespace allot {
namespace {

constexpr double kTolerance = 1e-8;
constexpr double kNoLimit = 1e20;

struct Scaled {
  explicit Scaled(const C3Problem& problem) : categories(static_cast<int>(problem.demands.size())) {
    double unit = problem.size;
    for (const Demand& demand : problem.demands) unit += demand.committed;
    unit /= categories;
    for (const Demand& demand : problem.demands) {
      need.push_back(demand.variance / demand.target.value_or(0) / unit);
      pull.push_back(demand.weight * demand.weight * demand.variance / problem.overall_target /
                     unit);
      low.push_back(demand.committed / unit);
      x.push_back(low.back() + problem.size / unit / categories);
    }
    low.push_back(0);
    x.push_back(0);
  }

  // Each is to be at most 0.
  void Constraints(const double* at, double* values) const {
    double overall = 0;
    for (int k = 0; k < categories; ++k) {
      values[k] = need[k] * at[categories] - at[k];
      overall += pull[k] / at[k];
    }
    values[categories] = at[categories] * overall - 1;
    values[categories + 1] = std::accumulate(at, at + categories, 0.0) - categories;
  }

  // Both call `put(row, column, value)` for each entry that can be other than 0.
  void Jacobian(const double* at, auto put) const {
    double overall = 0;
    for (int k = 0; k < categories; ++k) {
      put(k, k, -1);
      put(k, categories, need[k]);
      put(categories, k, -at[categories] * pull[k] / (at[k] * at[k]));
      put(categories + 1, k, 1);
      overall += pull[k] / at[k];
    }
    put(categories, categories, overall);
  }
  void Hessian(const double* at, double multiplier, auto put) const {
    for (int k = 0; k < categories; ++k) {
      const double slope = multiplier * pull[k] / (at[k] * at[k]);
      put(k, k, 2 * at[categories] * slope / at[k]);
      put(categories, k, -slope);
    }
  }

  int categories;
  std::vector<double> need, pull, low, x;
};

const Scaled& Of(void* data) { return *static_cast<const Scaled*>(data); }

double Objective(unsigned unknowns, const double* at, double* gradient, void* /*data*/) {
  if (gradient != nullptr) *std::fill_n(gradient, unknowns - 1, 0.0) = -1;
  return -at[unknowns - 1];
}

// Ipopt asks first for the places of a matrix's entries, and from then on for their values.
auto SparseWriter(int* rows, int* columns, double* values) {
  return [=](int row, int column, double value) mutable {
    if (values != nullptr) {
      *values++ = value;
    } else {
      *rows++ = row;
      *columns++ = column;
    }
  };
}

}  // namespace

double SolveWithNlopt(const C3Problem& problem) {
  Scaled scaled(problem);
  const auto constraints = [](unsigned rows, double* values, unsigned columns, const double* at,
                              double* jacobian, void* data) {
    Of(data).Constraints(at, values);
    if (jacobian == nullptr) return;
    std::fill_n(jacobian, rows * columns, 0.0);
    Of(data).Jacobian(
        at, [&](int row, int column, double value) { jacobian[row * columns + column] = value; });
  };
  const std::vector<double> tolerances(scaled.categories + 2, kTolerance);
  nlopt_opt solver = nlopt_create(NLOPT_LD_SLSQP, scaled.x.size());
  nlopt_set_min_objective(solver, Objective, nullptr);
  nlopt_set_lower_bounds(solver, scaled.low.data());
  nlopt_add_inequality_mconstraint(solver, tolerances.size(), constraints, &scaled,
                                   tolerances.data());
  nlopt_set_ftol_rel(solver, kTolerance);
  double least = 0;
  nlopt_optimize(solver, scaled.x.data(), &least);
  nlopt_destroy(solver);
  return -1 / least;
}

double SolveWithIpopt(const C3Problem& problem) {
  Scaled scaled(problem);
  const int unknowns = scaled.categories + 1;
  std::vector<double> high(unknowns, kNoLimit);
  std::vector<double> floors(unknowns + 1, -kNoLimit);
  std::vector<double> ceilings(unknowns + 1, 0);
  IpoptProblem solver = CreateIpoptProblem(
      unknowns, scaled.low.data(), high.data(), unknowns + 1, floors.data(), ceilings.data(),
      4 * scaled.categories + 1, 2 * scaled.categories, 0,
      [](int n, double* at, int, double* value, void*) {
        *value = Objective(n, at, nullptr, nullptr);
        return TRUE;
      },
      [](int, double* at, int, int, double* values, void* data) {
        Of(data).Constraints(at, values);
        return TRUE;
      },
      [](int n, double* at, int, double* gradient, void*) {
        Objective(n, at, gradient, nullptr);
        return TRUE;
      },
      [](int, double* at, int, int, int, int* rows, int* columns, double* values, void* data) {
        Of(data).Jacobian(values != nullptr ? at : Of(data).x.data(),
                          SparseWriter(rows, columns, values));
        return TRUE;
      },
      [](int n, double* at, int, double, int, double* multipliers, int, int, int* rows,
         int* columns, double* values, void* data) {
        Of(data).Hessian(values != nullptr ? at : Of(data).x.data(),
                         values != nullptr ? multipliers[n - 1] : 0,
                         SparseWriter(rows, columns, values));
        return TRUE;
      });
  AddIpoptIntOption(solver, std::string("print_level").data(), 0);
  AddIpoptStrOption(solver, std::string("sb").data(), std::string("yes").data());  // No banner.
  AddIpoptNumOption(solver, std::string("tol").data(), kTolerance);
  double least = 0;
  IpoptSolve(solver, scaled.x.data(), nullptr, &least, nullptr, nullptr, nullptr, &scaled);
  FreeIpoptProblem(solver);
  return -1 / least;
}

}  // namespace allot
