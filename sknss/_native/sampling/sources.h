// Each node's chance of being a source: one rate for all, or the Gaussian perceptron.
//
// A row x is a source with chance Φ(probit * sqrt(1 + signal) + x . weights), and a node without a row with chance
// Φ(probit). The weights have variance `signal`, and the covariates' share signal / (1 + signal) is uniform.
#pragma once
#include "parameters.h"

namespace sknss::sampling {

// log Φ(z), and its slope.
struct LogNormalTail {
    double value = 0, slope = 0;

    explicit LogNormalTail(double z) {
        if (z > 6.5) return;
        if (z < -30) {
            slope = -z - 1 / z;
            value = -z * z / 2 - std::log(2.5066282746310002 * slope);
            return;
        }
        const double chance = std::erfc(-z * 0.7071067811865476) / 2;
        value = std::log(chance);
        slope = 0.3989422804014327 * std::exp(-z * z / 2) / chance;
    }
};

class Sources : public Parameters {
    const Design& design;
    const int m;
    Vector x;  // the weights, then the probit
    double log_signal = 0, mean_rate = 0;
    Fields fields;
    Vector sign, pulls;         // by row: +1 for a source and -1 for any other
    double n_sources = 0, n_hidden_sources = 0;
    Hamiltonian hamiltonian;

    static double spread_of(double log_signal) { return std::sqrt(1 + std::exp(log_signal)); }
    static double log_prior_of_signal(double log_signal) {
        return std::fabs(log_signal) > 20 ? -HUGE_VAL : log_signal - 2 * std::log1p(std::exp(log_signal));
    }

    // The prior of the probit, and the people without rows. The unlisted say nothing of a rate that covariates set.
    double flat_part(double probit, double* slope = nullptr) {
        const double n_others = setup.n_nodes + (m ? 0 : setup.n_unlisted) - design.n_rows - n_hidden_sources, away = probit - setup.probit;
        const LogNormalTail source(probit), other(-probit);
        if (slope) *slope += n_hidden_sources * source.slope - n_others * other.slope - away;
        work += 80;
        return n_hidden_sources * source.value + n_others * other.value - away * away / 2;
    }

    // The rows, with their fields stretched by a factor. Sets `pulls`.
    double rows_part(double intercept, double stretch = 1) {
        double total = 0;
        for (int row = 0; row < design.n_rows; row++) {
            const LogNormalTail tail(sign[row] * (intercept + stretch * fields.of_row[row]));
            total += tail.value;
            pulls[row] = sign[row] * tail.slope;
        }
        work += 25.0 * design.n_rows;
        return total;
    }

    void move_weights(double gain) {
        const double signal = std::exp(log_signal), spread = spread_of(log_signal);
        // The rows that inform the weights are about those of the rarer class, and of them those near the threshold.
        const double informative = (2 * n_sources * (1 - n_sources / setup.n_nodes) + 1) / spread;
        Vector mass(m + 1, setup.learns_probit ? informative * spread * spread + 1 : HUGE_VAL);
        for (int a = 0; a < m; a++) mass[a] = informative * design.power[a] + 1 / signal;
        hamiltonian.move(x, mass, gain, random, [&](const Vector& at, Vector& gradient) {
            fields.compute(at.data());
            const double total = rows_part(at[m] * spread) - squares(at.data(), m) / (2 * signal);
            for (int a = 0; a < m; a++) gradient[a] = -at[a] / signal;
            fields.pull_back(pulls, gradient.data());
            gradient[m] = 0;
            for (double pull : pulls) gradient[m] += pull * spread;
            work += 0.4 * design.n_rows * m;
            return total + flat_part(at[m], &gradient[m]);
        });
        fields.compute(x.data());
    }

    // The signal moves twice: with the weights stretched along, and with them held. Each is quick where the other crawls.
    void move_signal() {
        const double before = log_signal, size = squares(x.data(), m);
        log_signal = slice(before, 1 + 3 / std::sqrt(n_sources + 1), random, [&](double at) {
            return log_prior_of_signal(at) + rows_part(x[m] * spread_of(at), std::exp((at - before) / 2));
        });
        const double stretch = std::exp((log_signal - before) / 2), intercept = x[m] * spread_of(log_signal);
        for (int a = 0; a < m; a++) x[a] *= stretch;
        for (double& field : fields.of_row) field *= stretch;
        log_signal = slice(log_signal, 4 / std::sqrt(m), random, [&](double at) {
            const double weights = log_prior_of_signal(at) - (m * at + size * stretch * stretch * std::exp(-at)) / 2;
            if (!setup.learns_probit) return weights + rows_part(x[m] * spread_of(at));
            return weights + flat_part(intercept / spread_of(at)) - std::log(spread_of(at));
        });
        if (setup.learns_probit) x[m] = intercept / spread_of(log_signal);
    }

    static double odds_of(double z) {
        return std::clamp(std::erfc(-z * 0.7071067811865476) / std::erfc(z * 0.7071067811865476), 1e-13, 1e13);
    }

public:
    Sources(History& history, Random& random)
        : Parameters(history, random), design(setup.of_sources), m(design.n_columns), x(m + 1), fields(design),
          sign(design.n_rows), pulls(design.n_rows) {
        x[m] = setup.probit + (setup.learns_probit ? random.normal() / 2 : 0);
    }

    bool update(const Trials& trials, double gain) override {
        if (!m && !setup.learns_probit) return false;
        const auto is_source = [&](int i) { return setup.n_sources ? trials.struck[i] : history.people[i].at == 0; };
        n_sources = 0;
        for (int c = 0; c < setup.n_cases; c++) n_sources += is_source(setup.cases[c]);
        n_hidden_sources = n_sources;
        for (int row = 0; row < design.n_rows; row++) {
            sign[row] = is_source(design.node[row]) ? 1 : -1;
            n_hidden_sources -= sign[row] > 0;
        }
        if (m) {
            move_weights(gain);
            move_signal();
        } else {
            x[0] = slice(x[0], 2 / std::sqrt(n_sources + 1), random, [&](double probit) { return flat_part(probit); });
        }
        return true;
    }

    void apply() override {
        if (!setup.draws_sources && !m) return;
        const double usual = odds_of(x[m]), intercept = x[m] * spread_of(log_signal);
        const double n_hidden = setup.n_nodes - design.n_rows;
        Vector& odds = pulls;
        double mean_odds = n_hidden * usual;
        mean_rate = n_hidden * usual / (1 + usual);
        for (int row = 0; row < design.n_rows; row++) {
            mean_odds += odds[row] = odds_of(intercept + fields.of_row[row]);
            mean_rate += odds[row] / (1 + odds[row]);
        }
        mean_odds /= setup.n_nodes;
        mean_rate /= setup.n_nodes;
        // Among a fixed number of sources only the ratios of the odds count.
        float* out = setup.draws_sources ? history.at_start.data() : history.appeal.data();
        const auto value = [&](double odds) {
            return setup.draws_sources ? History::outside_pressure(odds) : (float)std::max(odds / mean_odds, 1e-12);
        };
        const float without_row = value(usual);
        for (int c = 0; c < setup.n_cases; c++) out[setup.cases[c]] = without_row;
        for (int row = 0; row < design.n_rows; row++) out[design.node[row]] = value(odds[row]);
    }

    // The mean rate; then the weights at variance 1, the probit and the signal's logarithm.
    void report(Vector& values) const override {
        if (m || setup.learns_probit) values.push_back(mean_rate);
        if (!m) return;
        for (int a = 0; a < m; a++) values.push_back(x[a] * std::exp(-log_signal / 2));
        values.insert(values.end(), {x[m], log_signal});
    }
};

}  // namespace sknss::sampling
