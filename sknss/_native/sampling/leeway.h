// How far a loose history may stray from the model, and the tuning of that.
//
// Single-node moves cannot shift a source that several cases depend on. So between two draws the history is loose:
// a case may come from nowhere, even before step 0, and a contact that cannot fail may fail. Each has a weight.
#pragma once
#include "history.h"
#include "random.h"

namespace sknss::sampling {

// The ways in which a loose history breaks the model.
struct Strays {
    std::vector<int> introduced;  // cases from nowhere
    std::vector<int> escaped;     // cases whose certain contacts failed
    int n_late = 0;               // introductions after the last step that allows them
    int first = 0;                // the step of the first, or 0

    void find(const History& history, Random& random) {
        const Setup& setup = history.setup;
        introduced.clear();
        escaped.clear();
        n_late = first = 0;
        for (int c = 0; c < setup.n_cases; c++) {
            const int i = setup.cases[c];
            if (!history.is_infected(i)) continue;
            const Person& me = history.people[i];
            // It is one with chance introduction / (introduction + 1 - exp(-x)). The first test is a cheap bound.
            const double x = me.pressure + me.outside, u = random.uniform(), rest = (1 - u) * me.introduction;
            if (u * x <= rest * (1 + x) && -u * std::expm1(-x) <= rest) {
                introduced.push_back(i);
                n_late += me.at > 0 && !setup.start_floats;
                first = std::min(first, me.at);
            }
            if (history.certain.empty()) continue;
            bool has_failed = false;
            history.each_failure(i, [&](size_t index, int n, int count) {
                while (n--) has_failed |= count && history.strengths[index + n].push == CERTAIN;
            });
            if (has_failed) escaped.push_back(i);
        }
    }

    int surplus(const Setup& setup) const { return (int)introduced.size() - n_late - setup.n_sources; }
    bool any(const Setup& setup) const { return surplus(setup) || n_late || first || !escaped.empty(); }
};

class Leeway {
    // The shares of the sweeps that tuning aims at, for each way of straying.
    static constexpr double SURPLUS = 0.55, EARLY = 0.1, LATE = 0.55, ESCAPED = 0.25;
    // Logarithms of weights. Those of early steps are relative to `timely`.
    double timely = -3, late = -3, early[LEAD] = {}, escape = -2;

    static void nudge(double& weight, double by, double most) { weight = std::clamp(weight + by, -45.0, most); }

public:
    static Leeway narrow() {
        Leeway leeway;
        leeway.timely = leeway.late = leeway.escape = -20;
        std::fill_n(leeway.early, LEAD, -20);
        return leeway;
    }

    // `n_free` counts the sources of a model that does not fix their number. Many move well enough by themselves.
    void tune(const Strays& strays, const Setup& setup, double n_free, double gain) {
        const double need = setup.n_sources ? 1 : std::clamp(3 / n_free, 0.1, 1.0);
        const double share = setup.n_sources ? SURPLUS : SURPLUS * need / 2;
        // Too few introductions count against too many, so that the wanted number ends up in the middle.
        const int surplus = strays.surplus(setup);
        nudge(timely, gain * (surplus > 0 ? share - 1 : surplus < 0 ? 1 - share : share), 8);
        nudge(late, gain * (LATE * need - (strays.n_late > 0)), 0);
        nudge(escape, gain * (ESCAPED - !strays.escaped.empty()), -1);
        for (int lead = 1; lead <= LEAD; lead++) nudge(early[lead - 1], gain * (EARLY * need - (strays.first == -lead)), 10);
    }

    // `introduction` gets the weight of each step from -LEAD.
    void loosen(History& history, float* introduction) const {
        const Setup& setup = history.setup;
        for (int lead = 1; lead <= LEAD; lead++) introduction[-lead] = std::exp(std::max(timely + early[lead - 1], -55.0));
        introduction[0] = std::exp(timely);
        std::fill_n(introduction + 1, setup.horizon, std::exp(setup.start_floats ? timely : late));
        for (int c = 0; c < setup.n_cases; c++) {
            Person& me = history.people[setup.cases[c]];
            me.introduction = history.appeal[setup.cases[c]] * introduction[me.at];
        }
        history.set_cost_of_escape(-escape);
    }

    static void tighten(History& history, const Strays& strays) {
        for (int c = 0; c < history.setup.n_cases; c++) history.people[history.setup.cases[c]].introduction = 0;
        for (int i : strays.introduced) history.people[i].introduction = INTRODUCED;
    }
};

}  // namespace sknss::sampling
