// The hazard of infection from outside: its log-odds are the given ones, plus a level by step and effects of covariates.
//
// The levels follow a random walk and the effects a Gaussian. Both precisions are sampled.
#pragma once
#include <numeric>
#include <utility>

#include "parameters.h"

namespace sknss::sampling {

class Background : public Parameters {
    const Design& design;
    const int m, n_levels, from, horizon;
    Vector x;  // the effects, then the levels
    double log_ridge = 1.4, log_smoothness = 0.7;
    Fields fields;
    Vector shift, pulls, by_step, hits, tries, step_slope;
    Hamiltonian hamiltonian;
    const Trials* trials = nullptr;

    int level_at(int t) const { return m + std::clamp(t - 1, 0, n_levels - 1); }  // step 0 is like step 1
    double given_odds(int i, int t) const {
        const double hazard = setup.outside[(setup.outside_by_node ? (size_t)i * (horizon + 1) : 0) + t];
        return hazard < 1 ? hazard / (1 - hazard) : 1e18;
    }
    double odds(int i, int t) const { return by_step[t] * (setup.outside_by_node ? given_odds(i, t) : 1); }

    // Sets `by_step` to the odds at each step, and `shift` to each node's log factor on them.
    void expand(const Vector& at) {
        for (int t = from; t <= horizon; t++)
            by_step[t] = n_levels ? std::exp(at[level_at(t)]) : setup.outside_by_node ? 1 : given_odds(0, t);
        if (!m) return;
        fields.compute(at.data());
        for (int row = 0; row < design.n_rows; row++) shift[design.node[row]] = fields.of_row[row];
    }

    // Adds the gradient, unless that is null.
    double log_likelihood(const Vector& at, double* gradient) {
        expand(at);
        double total = 0;
        for (int t = from; t <= horizon; t++) {
            if (n_levels) total += hits[t] * at[level_at(t)];
            const double alike = m ? 0 : tries[t] + (t <= setup.unlisted_until) * setup.n_unlisted;
            total -= alike * std::log1p(by_step[t]);
            step_slope[t] = hits[t] - alike * by_step[t] / (1 + by_step[t]);
        }
        for (int i = 0; m && i < setup.n_nodes; i++) total += node_part(i);
        work += 20.0 * horizon + (m ? setup.n_nodes * (20 + 1.5 * horizon + 0.4 * m) : 0);
        if (!gradient) return total;
        for (int t = from; n_levels && t <= horizon; t++) gradient[level_at(t)] += step_slope[t];
        for (int row = 0; row < design.n_rows; row++) fields.of_row[row] = pulls[design.node[row]];
        fields.pull_back(fields.of_row, gradient);
        return total;
    }

    // The unlisted are taken to have covariates like the nodes', so each node stands for a share of them.
    double node_part(int i) {
        const bool struck = trials->struck[i] && trials->last_tried[i] >= from;
        const double factor = std::exp(shift[i]);
        pulls[i] = struck;
        double total = struck * shift[i] + escapes(i, factor, trials->last_tried[i], 1);
        if (setup.n_unlisted) total += escapes(i, factor, setup.unlisted_until, setup.n_unlisted / setup.n_nodes);
        return total;
    }

    // Of `number` people like node i, who are tried up to the `last` step.
    double escapes(int i, double factor, int last, double number) {
        double total = 0, product = 1, expected = 0;
        for (int t = from; t <= last; t++) {
            const double against = 1 + factor * odds(i, t), hazard = 1 - 1 / against;
            expected += hazard;
            step_slope[t] -= number * hazard;
            if ((product *= against) > 1e200) total -= std::log(std::exchange(product, 1));
        }
        pulls[i] -= number * expected;
        return number * (total - std::log(product));
    }

    double roughness(const Vector& at) const {
        double total = 0;
        for (int a = m + 1; a < m + n_levels; a++) total += std::pow(at[a] - at[a - 1], 2);
        return total;
    }

    // The likelihood, and the part of the prior that holds the levels low.
    double log_fit(const Vector& at, double* gradient = nullptr) {
        double total = log_likelihood(at, gradient);
        for (int a = m; a < m + n_levels; a++) {
            total += (setup.prior_cases * at[a] - setup.prior_trials * std::log1p(std::exp(at[a]))) / n_levels;
            if (gradient) gradient[a] += (setup.prior_cases - setup.prior_trials * expit(at[a])) / n_levels;
        }
        return total;
    }

    void move_all(double n_hits, double gain) {
        const double ridge = std::exp(log_ridge), smoothness = std::exp(log_smoothness);
        Vector mass(x.size(), 2 * smoothness * (n_levels > 1) + 0.3);
        for (int a = 0; a < m; a++) mass[a] = (n_hits + 1) * design.power[a] + ridge;
        for (int t = from; n_levels && t <= horizon; t++) mass[level_at(t)] += hits[t];
        hamiltonian.move(x, mass, gain, random, [&](const Vector& at, Vector& gradient) {
            for (int a = 0; a < m + n_levels; a++) gradient[a] = a < m ? -ridge * at[a] : 0;
            for (int a = m + 1; a < m + n_levels; a++) {
                gradient[a] -= smoothness * (at[a] - at[a - 1]);
                gradient[a - 1] += smoothness * (at[a] - at[a - 1]);
            }
            return log_fit(at, gradient.data()) - (ridge * squares(at.data(), m) + smoothness * roughness(at)) / 2;
        });
    }

    // Moves entries `begin` to `end` along a path on which `entry(value, 0)` is `value`. Returns how far.
    template <class Entry, class Prior>
    double move_along(int begin, int end, double width, Entry entry, Prior log_prior) {
        Vector trial = x;
        const auto go = [&](double by) {
            for (int a = begin; a < end; a++) trial[a] = entry(x[a], by);
        };
        const double by = slice(0, width, random, [&](double by) { return go(by), log_fit(trial) + log_prior(by); });
        go(by);
        x = trial;
        return by;
    }

    // A precision moves twice: with its entries stretched along about `centre`, and with them held.
    template <class Size>
    void move_precision(double& log_precision, double usual, int begin, int end, double centre, int n_free, Size size) {
        const auto log_prior = [&](double at) { return std::fabs(at) > 25 ? -HUGE_VAL : (at - usual * std::exp(at)) / 2; };
        const auto stretched = [&](double value, double by) { return centre + (value - centre) * std::exp(-by / 2); };
        log_precision += move_along(begin, end, 2, stretched, [&](double by) { return log_prior(log_precision + by); });
        const double held = size();
        log_precision = slice(log_precision, 2, random, [&](double at) {
            return log_prior(at) + (n_free * at - held * std::exp(at)) / 2;
        });
    }

public:
    Background(History& history, Random& random)
        : Parameters(history, random), design(setup.of_outside), m(design.n_columns), n_levels(setup.n_levels),
          from(setup.first_outside_step()), horizon(setup.horizon), x(m + n_levels), fields(design),
          shift(m ? setup.n_nodes : 0), pulls(shift), by_step(horizon + 1), hits(by_step), tries(by_step),
          step_slope(by_step) {
        std::fill(x.begin() + m, x.end(), std::log(setup.prior_cases / ((10 + setup.n_unlisted / 10) * (horizon + 1))) + random.normal());
        // A change must travel along the whole walk. Without effects, a leap costs little.
        if (!m) hamiltonian.n_leaps = std::clamp(n_levels, 4, 64);
    }

    bool update(const Trials& now, double gain) override {
        if (x.empty()) return false;
        trials = &now;
        std::fill(hits.begin(), hits.end(), 0);
        std::fill(tries.begin(), tries.end(), 0);
        tries[horizon] = setup.n_nodes - setup.n_cases;
        double n_hits = 0;
        for (int c = 0; c < setup.n_cases; c++) {
            const int i = setup.cases[c], last = now.last_tried[i];
            if (last < from) continue;
            tries[last] += 1;
            hits[last] += now.struck[i];
            n_hits += now.struck[i];
        }
        for (int t = horizon; t > from; t--) tries[t - 1] += tries[t];

        if (x.size() > 1 || m) move_all(n_hits, gain);
        const int end = m + n_levels;
        if (n_levels) move_along(m, end, 3 / std::sqrt(n_hits + 0.1), std::plus<>(), [](double) { return 0; });
        if (m) move_precision(log_ridge, setup.usual_effect, 0, m, 0, m, [&] { return squares(x.data(), m); });
        if (n_levels > 1) {
            const double mean = std::accumulate(x.begin() + m, x.end(), 0.0) / n_levels;
            move_precision(log_smoothness, setup.usual_rise, m, end, mean, n_levels - 1, [&] { return roughness(x); });
        }
        return true;
    }

    void apply() override {
        expand(x);
        if (!history.outside_by_node) history.set_outside(0, [&](int t) { return odds(0, t); });
        for (int c = 0; c < setup.n_cases && (history.outside_by_node || setup.start_floats); c++) {
            const int i = setup.cases[c];
            const double factor = m ? std::exp(shift[i]) : 1;
            if (history.outside_by_node) history.set_outside(i, [&](int t) { return factor * odds(i, t); });
            if (setup.start_floats) history.at_start[i] = History::outside_pressure(factor * odds(i, 0));
        }
    }

    // The effects, then the hazard at each level.
    void report(Vector& values) const override {
        for (int a = 0; a < m + n_levels; a++) values.push_back(a < m ? x[a] : expit(x[a]));
    }
};

}  // namespace sknss::sampling
