// Sums a node's weight backwards over its random stages, and draws them. Included once for each instruction set.
//
// All is in logarithms, by time up to "never". A stage's two arrays hold the weight of all that follows its end,
// and the mean of that for each beginning.

class RandomCourse {
    Sweeper& sweeper;
    History& history;
    const Setup& setup;
    const int never, i;
    const int32_t* const window;

    // Sets `mean` from `first` to `last`.
    void average(const Law& law, const double* after, double* mean, int first, int last) const {
        mean[never] = after[never];
        if (law.ending > 0 && law.ending < 1) return average_geometrically(law, after, mean, first);
        double* terms = sweeper.terms;
        float* lowered = sweeper.uncaused;
        for (int begin = first; begin <= std::min(last, never - 1); begin++) {
            const int least = std::min(law.shortest, never - begin), n = std::min(law.longest, never - begin) - least + 1;
            for (int k = 0; k < n; k++) terms[k] = law.log_exactly[least + k] + after[begin + least + k];
            if (begin + least + n > never) terms[n - 1] = law.log_at_least[never - begin] + after[never];
            const double most = *std::max_element(terms, terms + n);
            for (int k = 0; k < n; k++) lowered[k - LEAD] = terms[k] - most;
            Floats total{};
            for (int k = 0; k < n; k += LANES)
                total += times_of(0) + k < n ? Exponential(load(lowered + k - LEAD)).value() : Floats{};
            mean[begin] = most + std::log(sum(total));
        }
    }

    // One recurrence. The mean is exp(most) * ratio, where `most` follows the likeliest end alone.
    void average_geometrically(const Law& law, const double* after, double* mean, int first) const {
        const double ends = law.log_exactly[1], goes_on = law.log_at_least[2];
        double most = after[never], ratio = 1;
        for (int begin = never - 1; begin >= first; begin--) {
            const double now = ends + after[begin + 1], later = goes_on + most;
            const double other = std::exp((float)std::max(-std::fabs(now - later), -60.0));
            ratio = now > later ? 1 + other * ratio : other + ratio;
            most = std::max(now, later);
            mean[begin] = most + std::log((float)ratio);
        }
    }

    // The stages that begin with an infection from `first` to `last`. `effect` is the log factor on everyone
    // else, and on the node's own tests, summed up to each step of state I.
    void sum_backwards(const double* effect, int first, int last) const {
        const auto in_window = [&](int t, int k) { return std::max(t, 0) >= window[k] && t <= window[k + 1]; };
        const bool waits = setup.latent.is_random;
        const int last_begin = waits ? std::min(last + history.latent.longest, never) : last;
        for (int t = first; t <= never; t++) sweeper.recovered[t] = in_window(t, 2) ? effect[t] : RULED_OUT;
        average(history.infectious, sweeper.recovered, sweeper.until_recovered, first, last_begin);
        for (int t = first; t <= last_begin; t++)
            sweeper.infectious[t] = in_window(t, 0) ? sweeper.until_recovered[t] - effect[t] : RULED_OUT;
        if (waits) average(history.latent, sweeper.infectious, sweeper.until_infectious, first, last);
    }

    // For the infection at t, or without a profile for any from t on.
    const double* effect_from(int t) const {
        const Timeline& timeline = sweeper.timeline;
        const double* tests = window[4] < 0 ? nullptr : setup.log_factors + (size_t)window[4] * never;
        if (!setup.infectivity && !tests) return timeline.effect;
        double own = 0;
        for (int u = t; u <= never; u++) {
            if (tests && u > std::max(t, 0)) own += tests[u - 1];
            if (setup.infectivity && u > t && u < never && u - t <= history.period(i)) own += timeline.by_age(u - t)[t];
            sweeper.effect[u] = own + (setup.infectivity ? 0 : timeline.effect[u]);
        }
        return sweeper.effect;
    }

    const double* sums() const { return setup.latent.is_random ? sweeper.until_infectious : sweeper.infectious; }

public:
    RandomCourse(Sweeper& sweeper, int i)
        : sweeper(sweeper), history(sweeper.history), setup(history.setup), never(setup.never()), i(i),
          window(setup.stage_window + 5 * (size_t)i) {}

    // Adds the log factor of all that follows each infection time to `logs`. The timeline must be filled.
    void weigh(double* logs, int first, int last) const {
        if (!setup.infectivity) sum_backwards(effect_from(first), first, last);
        for (int t = first; t <= last; t++) {
            if (setup.infectivity) sum_backwards(effect_from(t), t, t);
            logs[t] += sums()[t];
        }
    }

    // Draws the stages after an infection at t. It must follow `weigh`. `ends`, unless null, gets their chances.
    void draw(int t, double* ends) const {
        if (setup.infectivity) sum_backwards(effect_from(t), t, t);
        const auto stage = [&](const Law& law, int begin, const double* after, const double* mean) {
            const int end = law.draw(begin, never, after, mean[begin], sweeper.random, [&](int end, double chance) {
                if (ends) ends[end] += chance;
                return ends != nullptr;
            });
            if (ends) ends += never + 1;
            return end;
        };
        const int from = setup.latent.is_random ? stage(history.latent, t, sweeper.infectious, sweeper.until_infectious) : t;
        history.place(i, t, from, stage(history.infectious, from, sweeper.recovered, sweeper.until_recovered));
    }
};
