// A sweep redraws each case's history given all the others. Included once for each instruction set.

SKNSS_INLINE Floats smaller(Floats x, Floats y) { return x < y ? x : y; }

// With EXACT, the history obeys the model and keeps its introductions, and the tally gets each conditional law.
template <bool EXACT>
struct Visit {
    // Weights are relative to the present time's, which is typical, so only a chain far from its goal meets this cap.
    static constexpr float MOST_LOG_WEIGHT = 55;
    static constexpr int MOST_DIRECT = 24;  // neighbours

    Sweeper& sweeper;
    History& history;
    Timeline& timeline;
    const Setup& setup;
    const bool is_plain = history.is_steady() && history.certain.empty() && !setup.n_stages();

    // Both ways of weighing set `pressure`, and `log_weight`, which leaves out the chance of infection at the time itself.
    __attribute__((noinline)) void weigh_by_timeline(int i, int first, int last, int row) const {
        timeline.fill(i, first, last);
        const int horizon = setup.horizon, period = history.period(i);
        const double *effect = timeline.effect, *seen = setup.log_likelihood + (size_t)std::max(row, 0) * (horizon + 2);
        double* logs = timeline.spared;
        if (setup.n_stages()) RandomCourse(sweeper, i).weigh(logs, first, last);
        for (int t = first; t <= last; t++) {
            if (!setup.n_stages()) logs[t] += setup.infectivity ? effect[t] : effect[std::min(t + period, horizon)] - effect[t];
            if (row >= 0) logs[t] += seen[std::max(t, 0)];
        }
        const double present = logs[history.people[i].at];
        const float* outside = history.outside_row(i);
        for (int t = first; t <= last; t++) {
            sweeper.log_weight[t] = logs[t] - present;
            sweeper.pressure[t] = (float)timeline.pressure[t] + outside[t];
        }
        sweeper.pressure[0] += history.at_start[i];
    }

    // For a few steady contacts it is quicker to take each across all times, a vector at a time.
    template <bool RECOVERS>
    SKNSS_INLINE void weigh_directly(int i, int first, int last, int first_slot, int degree) const {
        struct {
            float at, period, inward, outward, gain;
        } neighbours[MOST_DIRECT];
        const Network& network = history.network;
        const Person me = history.people[i];
        for (int k = 0; k < degree; k++) {
            const Person& other = history.people[network.neighbour[first_slot + k]];
            const double inward = history.strengths[network.kind_in[first_slot + k]].push;
            const double outward = history.strengths[network.kind_out[first_slot + k]].push;
            const double others = other.pressure - me.infects_at(other.at) * outward + other.outside;
            const double gain = sweeper.gains(others, outward, other.introduction);
            neighbours[k] = {(float)other.at, float(other.until - other.at), (float)inward, (float)outward, (float)gain};
        }
        const float* outside = history.outside_row(i);
        const Floats zero{}, period = all((float)history.period(i)), at_start = all(history.at_start[i]);
        for (int from = first; from <= last; from += LANES) {
            const Floats t = __builtin_convertvector(times_of(0) + from, Floats);
            Floats pressure = load(outside + from) + (t == 0 ? at_start : zero);
            Floats cost = load(outside + history.width + from) + (t > 0 ? at_start : zero);
            for (int k = 0; k < degree; k++) {
                const auto& other = neighbours[k];
                // The trials that fail between the two infections, in either direction; -1 or less for none at all.
                const Floats suffered = t - (other.at + 1), made = (other.at - 1) - t;
                Ints is_exposed = suffered >= 0, exposes = made >= 0;
                Floats n_suffered = is_exposed ? suffered : zero, n_made = exposes ? made : zero;
                if constexpr (RECOVERS) {
                    is_exposed &= suffered < other.period;
                    exposes &= made < period;
                    n_suffered = smaller(n_suffered, all(other.period));
                    n_made = smaller(n_made, period);
                }
                pressure += is_exposed ? all(other.inward) : zero;
                // The gain counts against the times that forgo it, so that an endless one blurs no time that is possible.
                cost += other.inward * n_suffered + (other.outward * n_made + (exposes ? zero : all(other.gain)));
            }
            store(sweeper.pressure + from, pressure);
            store(sweeper.log_weight + from, -cost);
        }
    }

    SKNSS_INLINE void operator()(int c) const {
        const int i = setup.cases[c];
        const int32_t* window = setup.window + 3 * (size_t)i;
        const int first = EXACT || window[0] ? window[0] : -LEAD, last = window[1];
        if (first == last && !setup.n_stages()) return;
        const int first_slot = history.first_slot(i), degree = history.end_slot(i) - first_slot;
        if (!is_plain || degree > MOST_DIRECT || window[2] >= 0) weigh_by_timeline(i, first, last, window[2]);
        else if (setup.band) weigh_directly<true>(i, first, last, first_slot, degree);
        else weigh_directly<false>(i, first, last, first_slot, degree);
        const float present = sweeper.log_weight[history.people[i].at];

        const bool introduced = history.people[i].introduction == INTRODUCED;
        const float appeal = history.appeal[i];
        float* weight = sweeper.weight;
        Floats total{}, as_source{};
        for (int t = first; t <= last; t += LANES) {
            const Floats logs = smaller(load(sweeper.log_weight + t) - present, all(MOST_LOG_WEIGHT));
            const Floats rest = times_of(0) + t <= last ? Exponential(logs).value() : Floats{};
            Floats chance = Exponential(-load(sweeper.pressure + t)).shortfall();
            if constexpr (EXACT) {
                if (introduced) chance = load(sweeper.allowed + t);
                as_source += rest * load(sweeper.allowed + t);
                store(sweeper.uncaused + t, rest);
            } else {
                chance += appeal * load(sweeper.introduction + t);
            }
            store(weight + t, rest * chance);
            total += rest * chance;
        }
        const float whole = sum(total);
        if constexpr (EXACT) record(c, first, last, 1.0 / whole, introduced, sum(as_source) * appeal);
        move(c, choose(first, last, whole, history.people[i].at));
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
        const int i = setup.cases[c];
        for (int from = first; from <= last; from += LANES) {
            const Ints t = times_of(0) + from;
            const Floats pressure = t == 0 ? all(history.at_start[i]) : load(history.outside_row(i) + from);
            const Floats chance = introduced ? load(sweeper.allowed + from) : Exponential(-pressure).shortfall();
            store(sweeper.uncaused + from, load(sweeper.uncaused + from) * chance);
        }
        for (int t = first; t <= std::min(last, setup.horizon); t++) tally.outside[row + t] += sweeper.uncaused[t] * scale;
    }

    SKNSS_INLINE void move(int c, int t) const {
        const int i = setup.cases[c];
        Person& me = history.people[i];
        if (t == me.at && !setup.n_stages()) return;
        const Person before = me;
        if (!setup.n_stages()) history.place(i, t, t, setup.never());
        else RandomCourse(sweeper, i).draw(t, EXACT ? sweeper.tally->ends + (size_t)c * setup.n_stages() * (setup.never() + 1) : nullptr);
        me.outside = history.outside_at(i, t);
        if constexpr (!EXACT) me.introduction = history.appeal[i] * sweeper.introduction[t];
        const Network& network = history.network;
        const bool steady = history.is_steady();
        const Person now = me;
        double pressure = 0;  // nobody infects at "never"
        for (int slot = history.first_slot(i), end = history.end_slot(i); slot < end; slot++) {
            Person& other = history.people[network.neighbour[slot]];
            if (steady) {
                const int change = (int)now.infects_at(other.at) - (int)before.infects_at(other.at);
                other.pressure += change * history.strengths[network.kind_out[slot]].push;
                pressure += other.infects_at(t) * history.strengths[network.kind_in[slot]].push;
            } else {
                other.pressure += history.push(slot, now, other.at) - history.push(slot, before, other.at);
                pressure += history.push_from(slot, t);
            }
        }
        me.pressure = pressure;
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
