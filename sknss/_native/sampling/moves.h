// Two moves that leave any smooth density as it is. They know nothing of outbreaks.
#pragma once
#include <algorithm>
#include <functional>
#include <vector>

#include "random.h"

namespace sknss::sampling {

using Vector = std::vector<double>;

inline double squares(const double* x, size_t n) {
    double total = 0;
    for (size_t a = 0; a < n; a++) total += x[a] * x[a];
    return total;
}

// Slice sampling of one number, with stepping out (Neal, 2003). `width` must not depend on `x`.
inline double slice(double x, double width, Random& random, const std::function<double(double)>& log_density) {
    constexpr int MOST_STEPS = 32;
    const double level = log_density(x) - random.exponential();
    double low = x - width * random.uniform(), high = low + width;
    int down = random.below(MOST_STEPS), up = MOST_STEPS - 1 - down;
    while (down-- > 0 && log_density(low) > level) low -= width;
    while (up-- > 0 && log_density(high) > level) high += width;
    while (high - low > 1e-12 * width) {
        const double trial = low + (high - low) * random.uniform();
        if (log_density(trial) > level) return trial;
        (trial < x ? low : high) = trial;
    }
    return x;
}

// Hamiltonian Monte Carlo on a vector. `mass` is about the curvature, and must not depend on `x`.
class Hamiltonian {
    static constexpr double ACCEPTED = 0.7;
    double log_step = -1;

public:
    int n_leaps = 4;

    // Returns the log density at its first argument, and sets the gradient.
    using Density = std::function<double(const Vector&, Vector&)>;

    // A `gain` above 0 also tunes the step. An infinite mass holds its entry still.
    void move(Vector& x, const Vector& mass, double gain, Random& random, const Density& log_density) {
        const size_t n = x.size();
        const double step = std::exp(log_step + random.uniform() - 0.5);
        Vector trial = x, gradient(n), momentum(n), reach(n);
        for (size_t a = 0; a < n; a++) {
            momentum[a] = random.normal();
            reach[a] = step / std::sqrt(mass[a]);
        }
        double log_ratio = squares(momentum.data(), n) / 2 - log_density(x, gradient), reached = 0;
        for (int leap = 0; leap < n_leaps; leap++) {
            for (size_t a = 0; a < n; a++) trial[a] += reach[a] * (momentum[a] += reach[a] * gradient[a] / 2);
            reached = log_density(trial, gradient);
            for (size_t a = 0; a < n; a++) momentum[a] += reach[a] * gradient[a] / 2;
        }
        log_ratio += reached - squares(momentum.data(), n) / 2;
        const double chance = std::isfinite(log_ratio) ? std::exp(std::min(log_ratio, 0.0)) : 0;
        if (random.uniform() < chance) x = trial;
        log_step = std::clamp(log_step + gain * (chance - ACCEPTED), -10.0, 0.5);
    }
};

}  // namespace sknss::sampling
