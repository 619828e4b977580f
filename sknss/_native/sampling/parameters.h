// What the samplers of parameters share. Each draws its own given the trials of a history, and applies them to it.
#pragma once
#include "blame.h"
#include "moves.h"

namespace sknss::sampling {

inline double expit(double x) { return 1 / (1 + std::exp(-x)); }

struct Parameters {
    History& history;
    const Setup& setup;
    Random& random;
    double work = 0;  // so far, in about nanoseconds

    Parameters(History& history, Random& random) : history(history), setup(history.setup), random(random) {}
    virtual ~Parameters() = default;
    // Returns whether the pressures have changed. A `gain` above 0 also tunes the moves.
    virtual bool update(const Trials& trials, double gain) = 0;
    virtual void apply() = 0;
    // Appends the learned values.
    virtual void report(Vector& values) const = 0;

protected:
    // A rate under a Gaussian prior on its log-odds about the `usual` one, given its successes and what its failures add.
    double draw_rate(double rate, double usual, double hits, const std::function<double(double)>& failures) {
        const double centre = std::log(usual / (1 - usual)), width = 3 / std::sqrt(hits + 1 / setup.rate_variance);
        return expit(slice(std::log(rate / (1 - rate)), width, random, [&](double log_odds) {
            if (std::fabs(log_odds) > 25) return -HUGE_VAL;
            const double chance = expit(log_odds);
            return hits * std::log(chance) - std::pow(log_odds - centre, 2) / (2 * setup.rate_variance) + failures(chance);
        }));
    }
};

// Products with the covariates, in floats, which the compiler can vectorise.
class Fields {
    const Design& design;
    std::vector<float> buffer;

public:
    Vector of_row;

    explicit Fields(const Design& design) : design(design), buffer(design.n_columns), of_row(design.n_rows) {}

    void compute(const double* weights) {
        const int m = design.n_columns;
        std::copy_n(weights, m, buffer.begin());
        for (int row = 0; row < design.n_rows; row++) {
            const float* x = design.values + (size_t)row * m;
            float parts[8] = {}, total = 0;
            int a = 0;
            for (; a + 8 <= m; a += 8)
                for (int lane = 0; lane < 8; lane++) parts[lane] += x[a + lane] * buffer[a + lane];
            for (; a < m; a++) total += x[a] * buffer[a];
            for (float part : parts) total += part;
            of_row[row] = total;
        }
    }

    // Adds the rows, each times its pull, to `gradient`.
    void pull_back(const Vector& pulls, double* gradient) {
        const int m = design.n_columns;
        std::fill(buffer.begin(), buffer.end(), 0);
        for (int row = 0; row < design.n_rows; row++) {
            const float *x = design.values + (size_t)row * m, pull = pulls[row];
            if (pull != 0)
                for (int a = 0; a < m; a++) buffer[a] += pull * x[a];
        }
        for (int a = 0; a < m; a++) gradient[a] += buffer[a];
    }
};

}  // namespace sknss::sampling
