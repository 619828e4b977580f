// The means of the latent and the infectious period, where they are learned.
#pragma once
#include "parameters.h"

namespace sknss::sampling {

class Periods : public Parameters {
    void update_stage(const Stage& stage, Law& law, int32_t Person::*begin, int32_t Person::*end) {
        // A stage has one trial at each step within the horizon, until it ends.
        double ended = 0, tried = 0;
        for (int c = 0; c < setup.n_cases; c++) {
            const Person& me = history.people[setup.cases[c]];
            ended += me.*end <= setup.horizon;
            tried += std::max(std::min(me.*end, setup.horizon) - me.*begin, 0);
        }
        law.set_geometric(draw_rate(law.ending, stage.ending, ended, [&](double chance) {
            return (tried - ended) * std::log1p(-chance);
        }));
        work += 60.0 * setup.horizon;
    }

public:
    using Parameters::Parameters;

    bool update(const Trials&, double) override {
        if (setup.latent.is_learned) update_stage(setup.latent, history.latent, &Person::at, &Person::from);
        if (setup.infectious.is_learned) update_stage(setup.infectious, history.infectious, &Person::from, &Person::recovers);
        return false;  // no pressure depends on them
    }

    void apply() override {}

    void report(Vector& values) const override {
        if (setup.latent.is_learned) values.push_back(1 / history.latent.ending);
        if (setup.infectious.is_learned) values.push_back(1 / history.infectious.ending);
    }
};

}  // namespace sknss::sampling
