// Transmission along one pair of nodes, in time linear in the horizon.
//
// A hazard has a row for each of the infector's first `band` steps of infection, and a last row for all
// later steps. SI has only the last row; dSIR and infectivity profiles have a last row of zeros.
// Included once for each instruction set.

SKNSS_INLINE double infectivity(const Model& model, int band, int age) {
    return band == 0 ? 1 : age < band ? model.infectivity[age] : 0;
}

// One static contact.
template <class Num>
struct SteadyHazard {
    const Model& model;
    int band, kind;
    double rate;

    SKNSS_INLINE Num hit(int age, int) const { return constant<Num>(rate * infectivity(model, band, age)); }
    SKNSS_INLINE Num miss(int age, int) const { return constant<Num>(1 - rate * infectivity(model, band, age)); }
    // Carries what has not yet transmitted through block b of the last row.
    template <bool FORWARD>
    SKNSS_INLINE Num carry(int, Num gain, Num last, bool has_last) const {
        return recur_steadily<FORWARD>(miss(band, 0), gain, last, has_last, miss(band, 0));
    }
};

// Any list of static and timed contacts, from its rows in hazards.h.
template <class Num>
struct ListedHazard {
    const Network& network;
    int band, slot;
    size_t width, row_size;  // the second is 0 where all ages share a row
    const float* table;

    SKNSS_INLINE bool is_over(int age) const { return band && age == band; }
    SKNSS_INLINE const float* hits(int age) const { return table + age * row_size; }
    SKNSS_INLINE Num hit(int age, int b) const { return Num::of(is_over(age) ? Floats{} : load(hits(age) + b * LANES)); }
    SKNSS_INLINE Num miss(int age, int b) const {
        return Num::of(is_over(age) ? all(1.0f) : load(hits(age) + width + b * LANES));
    }
    template <bool FORWARD>
    SKNSS_INLINE Num carry(int b, Num gain, Num last, bool) const { return recur<FORWARD>(miss(band, b), gain, last); }
};

// Follows an infector's time distribution `infected` forward. Sets `not_yet(t)`, the weight of "infected by
// t, nothing transmitted by t", and `arrives(t)`. If given, `trying` gets the weight of a trial at each age.
template <class Num, class Hazard>
SKNSS_INLINE void transmit(const Hazard hazard, int n, const Num* infected, Num* not_yet, Num* arrives,
                           Num* waiting, Num* trying = nullptr) {
    const Num zero = constant<Num>(0);
    const Num* entering = infected;
    for (int age = 0; age < hazard.band; age++) {
        Num before = zero;
        for (int b = 0; b < n; b++) {
            const Num now = entering[b], trial = delayed<1>(now, before);
            not_yet[b] = age ? not_yet[b] + now : now;
            arrives[b] = (age ? arrives[b] : zero) + trial * hazard.hit(age, b);
            waiting[b] = trial * hazard.miss(age, b);
            if (trying) trying[age * n + b] = trial;
            before = now;
        }
        entering = waiting;
    }
    Num before = zero;
    for (int b = 0; b < n; b++) {
        const Num now = hazard.template carry<true>(b, entering[b], before, b > 0);
        if (hazard.band) {
            not_yet[b] = not_yet[b] + now;
        } else {
            const Num trial = delayed<1>(now, before);
            not_yet[b] = now;
            arrives[b] = trial * hazard.hit(0, b);
            if (trying) trying[b] = trial;
        }
        before = now;
    }
}

// Follows a target's pair backward. Sets `later(t)`, the weight of the target's being infected after t when
// the infector is infected at t. If given, `spared` gets the weight of what follows a failed trial at each age.
template <class Num, class Hazard>
SKNSS_INLINE void anticipate(const Hazard hazard, int n, const Num* not_yet, const Num* arrives, Num* later,
                             Num* spared = nullptr) {
    const Num zero = constant<Num>(0);
    Num after = zero;
    for (int b = n - 1; b >= 0; b--) {
        const Num gain = arrives[b] + hazard.hit(hazard.band, b) * not_yet[b];
        const Num now = hazard.template carry<false>(b, gain, after, b < n - 1);
        later[b] = advanced<1>(now, after);
        if (spared && !hazard.band) spared[b] = arrives[b] + later[b];
        after = now;
    }
    for (int age = hazard.band - 1; age >= 0; age--) {
        after = zero;
        for (int b = n - 1; b >= 0; b--) {
            if (spared) spared[age * n + b] = arrives[b] + later[b];
            const Num now = arrives[b] + hazard.hit(age, b) * not_yet[b] + hazard.miss(age, b) * later[b];
            later[b] = advanced<1>(now, after);
            after = now;
        }
    }
}

// Adds expected transmissions and trials for EM. A trial at reduced infectivity is one that is made only with
// that chance, so a failure counts by the chance that it was made.
SKNSS_INLINE void add_trials(double* trials, double rate, double factor, double transmitted, double failed) {
    const double made = factor == 1 ? 1 : factor * (1 - rate) / (1 - rate * factor);
    trials[0] += transmitted;
    trials[1] += transmitted + std::max(failed, 0.0) * made;
}

// `hit` and `missed` are the posterior chances, by time, of a trial at this age that did and did not transmit.
template <class Num>
SKNSS_INLINE void count_trials(const SteadyHazard<Num>& hazard, const Model& model, int age, const float* hit,
                               const float* missed, double* trials) {
    Floats hits{}, misses{};
    for (int b = 0; b * LANES <= model.horizon; b++) {
        hits += times_of(b) <= model.horizon ? load(hit + b * LANES) : Floats{};
        misses += times_of(b) <= model.horizon ? load(missed + b * LANES) : Floats{};
    }
    add_trials(trials + 2 * hazard.kind, hazard.rate, infectivity(model, hazard.band, age), sum(hits),
               sum(misses));
}

template <class Num>
SKNSS_INLINE void count_trials(const ListedHazard<Num>& hazard, const Model& model, int age, const float* hit,
                               const float* missed, double* trials) {
    const double factor = infectivity(model, hazard.band, age);
    const Network& network = hazard.network;
    const float* hits = hazard.hits(age);
    for (int c = network.contact_start[hazard.slot]; c < network.contact_start[hazard.slot + 1]; c++) {
        const int32_t* contact = network.contacts + 3 * (size_t)c;
        const double rate = model.rate[contact[0]];
        const int step = contact[1];
        double transmitted = 0, total = 0;
        if (step >= 0) {
            transmitted = hit[step] > 0 ? hit[step] * rate * factor / hits[step] : 0;
            total = hit[step] + missed[step];
        } else {
            Floats shares{}, tries{};
            for (int b = 0; b * LANES <= model.horizon; b++) {
                const Floats chance = load(hit + b * LANES);
                shares += chance > 0 ? chance * (float(rate * factor) / load(hits + b * LANES)) : Floats{};
                tries += times_of(b) <= model.horizon ? chance + load(missed + b * LANES) : Floats{};
            }
            transmitted = sum(shares), total = sum(tries);
        }
        add_trials(trials + 2 * contact[0], rate, factor, contact[2] * transmitted,
                   contact[2] * (total - transmitted));
    }
}
