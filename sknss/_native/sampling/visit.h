// A sweep redraws each case's history given all the others. Included once for each instruction set.

// exp(x) as scale * (1 + rest), where scale is a power of two. It is 0 below -88.
struct Exponential {
    Floats scale, rest;

    SKNSS_INLINE explicit Exponential(Floats x) {
        constexpr float ROUNDING = 0x1.8p23f;
        x = larger(x, all(-90.0f));
        const Floats shifted = x * 1.44269504f + ROUNDING, whole = shifted - ROUNDING;
        const Floats r = x - whole * 0.693359375f + whole * 2.12194440e-4f, square = r * r;
        scale = power_of_two((Ints)shifted - (Ints)all(ROUNDING));
        rest = r + square * (0.5f + r * (1.0f / 6) + square * (1.0f / 24 + r * (1.0f / 120) + square * (1.0f / 720)));
    }
    SKNSS_INLINE Floats value() const { return scale + scale * rest; }
    SKNSS_INLINE Floats shortfall() const { return (1 - scale) - scale * rest; }  // 1 - exp(x)
};

// With EXACT, the history obeys the model and keeps its introductions, and the tally gets each conditional law.
template <bool EXACT>
struct Visit {
    // Weights are relative to the present time's, which is typical, so only a chain far from its goal meets this cap.
    static constexpr float MOST_LOG_WEIGHT = 55;

    Sweeper& sweeper;
    History& history;
    Timeline& timeline;
    const Setup& setup;

    // Sets `log_weight`, which leaves out the chance of infection at the time itself, and `pressure`.
    SKNSS_INLINE void weigh(int i, int first, int last, int row) const {
        const int horizon = setup.horizon, period = history.period(i), never = setup.never();
        const double *__restrict effect = timeline.effect, *__restrict contacts = timeline.pressure;
        double* __restrict logs = timeline.spared;
        if (setup.infectivity) {
            for (int t = first; t <= last; t++) logs[t] += effect[t];
        } else {
            const int ends_in_time = std::min(horizon - period, last);
            int t = first;
            for (; t <= ends_in_time; t++) logs[t] += effect[t + period] - effect[t];
            for (; t <= last; t++) logs[t] += effect[horizon] - effect[t];
        }
        if (row >= 0)
            for (int t = first; t <= last; t++) logs[t] += setup.log_likelihood[(size_t)row * (never + 1) + std::max(t, 0)];
        const double present = logs[history.people[i].at];
        const float* __restrict outside = history.outside_row(i);
        float *__restrict log_weight = sweeper.log_weight, *__restrict pressure = sweeper.pressure;
        for (int t = first; t <= last; t++) log_weight[t] = logs[t] - present;
        for (int t = first; t <= 0; t++) pressure[t] = contacts[t] + (t ? 0 : history.at_start[i]);
        for (int t = std::max(first, 1); t < std::min(last + 1, never); t++) pressure[t] = (float)contacts[t] + outside[t];
    }

    SKNSS_INLINE void operator()(int c) const {
        const int i = setup.cases[c];
        const int32_t* window = setup.window + 3 * (size_t)i;
        const int first = EXACT || window[0] ? window[0] : -LEAD, last = window[1];
        if (first == last) return;
        timeline.fill(i, first);
        weigh(i, first, last, window[2]);

        const bool introduced = history.people[i].introduction == INTRODUCED;
        const float appeal = history.appeal[i];
        float* weight = sweeper.weight;
        Floats total{}, as_source{};
        for (int t = first; t <= last; t += LANES) {
            const Floats logs = -larger(-load(sweeper.log_weight + t), all(-MOST_LOG_WEIGHT));
            const Floats rest = times_of(0) + t <= last ? Exponential(logs).value() : Floats{};
            Floats chance = Exponential(-load(sweeper.pressure + t)).shortfall();
            if constexpr (EXACT) {
                if (introduced) chance = load(sweeper.allowed + t);
                as_source += rest * load(sweeper.allowed + t);
                store(sweeper.log_weight + t, rest);
            } else {
                chance += appeal * load(sweeper.introduction + t);
            }
            store(weight + t, rest * chance);
            total += rest * chance;
        }
        const float whole = sum(total);
        if constexpr (EXACT) record(c, first, last, 1.0 / whole, introduced, sum(as_source) * appeal);
        move(i, choose(first, last, whole, history.people[i].at));
    }

    SKNSS_INLINE int choose(int first, int last, float whole, int present) const {
        const float goal = whole * sweeper.random.uniform();
        float so_far = 0;
        for (int t = first; t <= last; t++)
            if ((so_far += sweeper.weight[t]) > goal) return t;
        return present;  // rounding left a sliver
    }

    SKNSS_INLINE void record(int c, int first, int last, double scale, bool introduced, double as_source) const {
        const Tally& tally = *sweeper.tally;
        const size_t row = (size_t)c * (setup.never() + 1);
        for (int t = first; t <= last; t++) tally.belief[row + t] += sweeper.weight[t] * scale;
        tally.leaning[c] += as_source * scale / (1 + as_source * scale);
        if (!tally.outside) return;
        for (int t = first; t <= std::min(last, setup.horizon); t++) {
            const double chance = introduced ? sweeper.allowed[t] : -std::expm1(-history.outside_at(setup.cases[c], t));
            tally.outside[row + t] += sweeper.log_weight[t] * chance * scale;
        }
    }

    SKNSS_INLINE void move(int i, int t) const {
        Person& me = history.people[i];
        if (t == me.at) return;
        const Person before = me;
        history.place(i, t);
        me.pressure = t <= setup.horizon ? timeline.pressure[t] : 0;
        me.outside = history.outside_at(i, t);
        if constexpr (!EXACT) me.introduction = history.appeal[i] * sweeper.introduction[t];
        const Network& network = history.network;
        const bool steady = !setup.infectivity && !network.contact_start;
        for (int slot = history.first_slot(i), end = history.end_slot(i); slot < end; slot++) {
            Person& other = history.people[network.neighbour[slot]];
            // Nobody infects at "never", so that pressure stays 0.
            if (steady) {
                const int change = (int)me.infects_at(other.at) - (int)before.infects_at(other.at);
                other.pressure += change * history.strengths[network.kind_out[slot]].push;
            } else {
                other.pressure += history.push(slot, me, other.at) - history.push(slot, before, other.at);
            }
        }
    }
};

// The direction is random, which makes the sweep reversible.
template <bool EXACT>
void sweep(Sweeper& sweeper) {
    const Setup& setup = sweeper.history.setup;
    const Visit<EXACT> visit{sweeper, sweeper.history, sweeper.timeline, setup};
    const bool forward = sweeper.random.below(2);
    for (int c = 0; c < setup.n_cases; c++) visit(forward ? c : setup.n_cases - 1 - c);
}
