// The rate of each kind of contact.
#pragma once
#include "parameters.h"

namespace sknss::sampling {

class Transmission : public Parameters {
    Vector rate;  // kind 0 stands for no contact

    double usual(int kind) const { return std::log(setup.rate[kind] / (1 - setup.rate[kind])); }

public:
    Transmission(History& history, Random& random)
        : Parameters(history, random), rate(setup.rate, setup.rate + setup.n_kinds) {
        for (int kind = 1; setup.learns_rate && kind < setup.n_kinds; kind++) rate[kind] = expit(usual(kind) + random.normal());
    }

    bool update(const Trials& trials, double) override {
        for (int kind = 1; setup.learns_rate && kind < setup.n_kinds; kind++) {
            const double* failures = &trials.failures[(size_t)kind * setup.n_ages];
            rate[kind] = draw_rate(rate[kind], setup.rate[kind], trials.hits[kind], [&](double chance) {
                double total = 0;
                for (int age = 0; age < setup.n_ages; age++)
                    total += failures[age] * std::log1p(-chance * (setup.infectivity ? setup.infectivity[age] : 1));
                work += 20 + 10 * setup.n_ages;
                return total;
            });
        }
        return setup.learns_rate;
    }

    void apply() override { history.set_rates(rate.data()); }

    void report(Vector& values) const override {
        if (setup.learns_rate) values.insert(values.end(), rate.begin() + 1, rate.end());
    }
};

}  // namespace sknss::sampling
