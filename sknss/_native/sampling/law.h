// The law of a random stage of the disease.
#pragma once
#include <algorithm>
#include <cmath>
#include <vector>

#include "random.h"
#include "setup.h"

namespace sknss::sampling {

// The log weight of what is ruled out. It is finite, so that differences stay numbers.
constexpr double RULED_OUT = -1e30;

// How many steps a stage lasts.
class Law {
    static double log_of(double chance) { return chance > 0 ? std::log(chance) : RULED_OUT; }

public:
    const int n;            // the most steps that fit in the time axis
    double ending = 0;      // the chance for each step of a geometric law, and 0 for a table
    int shortest = 0, longest = 0;
    std::vector<double> log_exactly, log_at_least, at_least;  // by steps; the first has vectors to spare

    Law(const Stage& stage, int horizon)
        : n(LEAD + horizon + 1), log_exactly(n + 9, RULED_OUT), log_at_least(n + 1), at_least(n + 1) {
        if (stage.chances) tabulate([&](int k) { return stage.chances[k]; }, [&](int k) { return stage.chances[n + 1 + k]; });
        if (stage.ending > 0) set_geometric(stage.ending);
    }

    template <class Exactly, class AtLeast>
    void tabulate(Exactly exactly, AtLeast lasts) {
        shortest = n, longest = 0;
        for (int k = 0; k <= n; k++) {
            log_exactly[k] = log_of(exactly(k));
            log_at_least[k] = log_of(at_least[k] = lasts(k));
            if (exactly(k) > 0) shortest = std::min(shortest, k);
            if (at_least[k] > 0) longest = k;
        }
    }

    void set_geometric(double chance) {
        const auto lasts = [&](int k) { return std::pow(1 - chance, std::max(k - 1, 0)); };
        tabulate([&](int k) { return k ? chance * lasts(k) : 0; }, lasts);
        ending = chance;
    }

    // The end of a stage that begins at `begin`, no later than "never".
    int draw(int begin, int never, Random& random) const {
        const double u = random.uniform();
        int steps = 0;
        while (begin + steps < never && at_least[steps + 1] > u) steps++;
        return begin + steps;
    }

    // The same, given a log weight for each end. `total` is their log mean, and `use` hears each end's chance.
    template <class Use>
    int draw(int begin, int never, const double* weight, double total, Random& random, Use use) const {
        double left = random.uniform();
        int chosen = never;
        for (int end = std::min(begin + shortest, never); end <= std::min(begin + longest, never); end++) {
            const double log_chance = (end < never ? log_exactly : log_at_least)[end - begin] + weight[end] - total;
            if (log_chance < -40) continue;
            const double chance = std::exp(std::min(log_chance, 0.0));
            if (left > 0) chosen = end;
            left -= chance;
            if (!use(end, chance) && left <= 0) break;
        }
        return chosen;
    }
};

}  // namespace sknss::sampling
