// Belief propagation at one node whose infectious period is random. Included once for each instruction set.
//
// The node's pair (`not_yet`, `arrives`) is now over its infection time t and its period d. The period that ends
// at "never" stands for all longer ones, which get no weight, and "never" itself has the period 1. A slot still
// stores only vectors over time: the pair summed over d, and the pair that it becomes across the contact.

class RecoveryVisit {
    static constexpr int SPAN = LANES < 8 ? 2 : 4;  // times in a block
    typedef double Block __attribute__((vector_size(8 * SPAN), aligned(8)));
    static SKNSS_INLINE Block& block(double* at) { return *(Block*)at; }
    static SKNSS_INLINE const Block& block(const double* at) { return *(const Block*)at; }

    // A slot's vectors, each of `width` entries.
    enum Part { NOT_YET, ARRIVES, SPARES, TRANSMITS };
    struct Pair {
        double *not_yet, *arrives;
    };

    const Network& network;
    const Model& model;
    const Pass& pass;
    double *const totals, *const trials;
    const int horizon, never, width, longest, stride;
    const size_t size;  // of a table
    const size_t age_stride;
    double* const scratch;

    // The layout of the scratch space. `scratch_bytes` in dispatch.h must cover it.
    double* line(int index) const { return scratch + (size_t)index * stride; }
    double* table(size_t index) const { return line(16) + index * (longest + 1) * stride; }
    double* hits() const { return table(0); }
    double* misses() const { return table(1); }
    double* escapes() const { return table(2); }
    double* sums(int k) const { return table(3 + k); }
    Pair cavity() const { return {table(6), table(7)}; }
    Pair suffix() const { return {table(8), table(9)}; }
    Pair prefix(int k) const { return {table(10 + 3 * (size_t)k), table(11 + 3 * (size_t)k)}; }
    double* incoming(int k) const { return table(12 + 3 * (size_t)k); }
    double* message(int slot, Part part) const { return (double*)pass.messages + ((size_t)slot * 4 + part) * width; }

    // A table holds one block of times after another, each with all its periods from 1. `use` gets a block's first
    // time, its longest period and its place. Returns the size of a table.
    template <class Use>
    SKNSS_INLINE size_t each_block(Use use) const {
        size_t at = 0;
        for (int t = 0; t <= never; t += SPAN) {
            const int n = std::clamp(never - t, 1, longest);
            use(t, n, at);
            at += (size_t)n * SPAN;
        }
        return at;
    }

    // Sums by t + d go to one of SPAN rows, since a processor stalls on loading what it has just stored at a shift.
    size_t sum_row(int d) const { return (size_t)(d & (SPAN - 1)) * stride; }
    void clear_sums(double* rows) const { std::fill_n(rows, std::min(SPAN, longest + 1) * stride, 0); }
    double* joined(double* rows) const {
        for (int t = 0; t <= never + 1; t += SPAN) {
            Block total = block(rows + t);
            for (int d = 1; d < SPAN; d++)
                if (d <= longest) total += block(rows + sum_row(d) + t);
            block(rows + t) = total;
        }
        return rows;
    }

    double factor(int age) const { return !model.max_band ? 1 : age <= model.max_band ? model.infectivity[age - 1] : 0; }
    // By step of arrival. Without a profile all ages share a row.
    size_t hazard_row(int age) const { return (age - 1) * age_stride; }

    // Calls `use` with the kind, the first and last step of arrival, and the repeats of each contact from this slot.
    template <class Use>
    SKNSS_INLINE void each_contact(int slot, Use use) const {
        if (!network.contact_start) return use(network.kind_out[slot], 1, horizon, 1);
        for (int c = network.contact_start[slot]; c < network.contact_start[slot + 1]; c++) {
            const int32_t* contact = network.contacts + 3 * (size_t)c;
            use(contact[0], contact[1] < 0 ? 1 : contact[1], contact[1] < 0 ? horizon : contact[1], contact[2]);
        }
    }

    void tabulate_hazards(int slot) const {
        for (int age = 1; age <= (model.max_band ? longest : 1); age++) {
            double *hit = hits() + hazard_row(age), *miss = misses() + hazard_row(age);
            std::fill_n(hit, stride, 0);
            std::fill_n(miss, stride, 1);
            each_contact(slot, [&](int kind, int from, int until, int repeats) {
                double once = model.rate[kind] * factor(age), spared = 1 - once;
                if (repeats > 1 && spared > 0) {
                    spared = std::max(std::pow(spared, repeats), 1e-37);  // all but certain, but never quite
                    once = -std::expm1(repeats * std::log1p(-once));
                }
                for (int u = from; u <= until; u++) {
                    hit[u] += miss[u] * once;
                    miss[u] *= spared;
                }
            });
        }
    }

    static double entry(Table table, size_t at) { return std::ldexp((double)table.mantissa[at], table.exponent[at]); }
    size_t own_row(int i) const { return model.own_by_node ? (size_t)i * 3 * width : 0; }

    // The source prior and infection from outside, times the law of the period and the likelihood.
    void own_pair(int i, Pair out) const {
        const int32_t *window = model.window + 3 * (size_t)i, *stages = model.recovery.window + 5 * (size_t)i;
        const double odds = model.prior_odds[i], *exactly = model.recovery.chances, *at_least = exactly + never + 1;
        double *not_yet = line(0), *arrives = line(1);
        for (int t = 0; t <= never; t++) {
            double weight = t < window[0] || t > window[1] ? 0 : (t ? 1 : odds) / (1 + odds);
            if (weight && window[2] >= 0) weight *= entry(model.likelihood, (size_t)window[2] * width + t);
            not_yet[t] = weight ? weight * entry(model.own, own_row(i) + t) : 0;
            arrives[t] = weight ? weight * entry(model.own, own_row(i) + width + t) : 0;
        }
        // By the step of recovery: whether it fits what was seen, within the horizon or after it, and the tests' factor.
        double *within = line(2), *after = line(3), *seen = line(4);
        for (int u = 0; u < stride; u++) {
            within[u] = u < never && u >= stages[2] && u <= stages[3];
            after[u] = u == never && stages[3] == never;
            seen[u] = stages[4] < 0 || u < 1 || u > never ? 1 : model.recovery.factors[(size_t)stages[4] * never + u - 1];
            if (u > never) not_yet[u] = arrives[u] = 0;
        }
        each_block([&](int t, int n, size_t at) {
            Block waits = block(not_yet + t), comes = block(arrives + t);
            for (int d = 1; d <= n; d++, at += SPAN) {
                const Block chance = block(within + t + d) * exactly[d] + block(after + t + d) * at_least[d];
                block(out.not_yet + at) = (waits *= block(seen + t + d)) * chance;
                block(out.arrives + at) = (comes *= block(seen + t + d)) * chance;
            }
            if (t + SPAN > never) out.arrives[at - n * SPAN + never - t] = arrives[never];
        });
    }

    // The neighbour's summed pair with zeros after "never", and the weight of its being infected after each step.
    struct Neighbour {
        const double *not_yet, *arrives, *later;
    };
    Neighbour neighbour(int slot) const {
        double *not_yet = line(2), *arrives = line(3), *later = line(4);
        std::copy_n(message(network.heard[slot], NOT_YET), never + 1, not_yet);
        std::copy_n(message(network.heard[slot], ARRIVES), never + 1, arrives);
        for (int u = never + 1; u < stride; u++) not_yet[u] = arrives[u] = later[u] = 0;
        for (int u = never; u >= 0; u--) later[u] = later[u + 1] + arrives[u + 1];
        return {not_yet, arrives, later};
    }

    // The weight of "nothing has arrived from this neighbour by t", with all that the node then does to it.
    void receive(int slot, double* out) const {
        // The neighbours' messages lie anywhere in memory: ask for them a little ahead.
        const char* soon = (const char*)message(network.heard[std::min(slot + 3, network.n_slots - 1)], NOT_YET);
        for (int at = 0; at < std::min(32 * width, 2048); at += 64) __builtin_prefetch(soon + at);
        tabulate_hazards(slot);
        const Neighbour other = neighbour(slot);
        const double* spares = message(network.heard[slot], SPARES);
        each_block([&](int t, int n, size_t at) {
            Block settled = block(spares + t), escaped = Block{} + 1;
            for (int d = 1, u = t + 1; d <= n; d++, u++, at += SPAN) {
                settled += escaped * (block(other.arrives + u) + block(other.not_yet + u) * block(hits() + hazard_row(d) + u));
                escaped *= block(misses() + hazard_row(d) + u);
                block(out + at) = settled + escaped * block(other.later + u);
            }
        });
    }

    // A pair times what has been received through a slot.
    void multiply(Pair x, const double* received, int slot, Pair out) const {
        const double* transmits = message(network.heard[slot], TRANSMITS);
        each_block([&](int t, int n, size_t at) {
            const Block comes = block(transmits + t);
            for (int d = 1; d <= n; d++, at += SPAN) {
                const Block not_yet = block(x.not_yet + at), spares = block(received + at);
                block(out.arrives + at) = block(x.arrives + at) * (spares + comes) + not_yet * comes;
                block(out.not_yet + at) = not_yet * spares;
            }
        });
    }

    void multiply(Pair x, Pair y, Pair out) const {
#pragma GCC ivdep
        for (size_t at = 0; at < size; at++) {
            out.arrives[at] = x.arrives[at] * (y.not_yet[at] + y.arrives[at]) + x.not_yet[at] * y.arrives[at];
            out.not_yet[at] = x.not_yet[at] * y.not_yet[at];
        }
    }

    // Long products would underflow. Returns the logarithm of what was divided out.
    double rescale(Pair x, int n_factors) const {
        if (n_factors % 6) return 0;
        const double most = std::max(*std::max_element(x.not_yet, x.not_yet + size), *std::max_element(x.arrives, x.arrives + size));
        if (!(most > 1e-300)) return 0;
        for (size_t at = 0; at < size; at++) x.not_yet[at] /= most, x.arrives[at] /= most;
        return std::log(most);
    }

    void sum_periods(const double* table, double* out) const {
        each_block([&](int t, int n, size_t at) {
            Block total{};
            for (int d = 1; d <= n; d++, at += SPAN) total += block(table + at);
            block(out + t) = total;
        });
    }

    // The weight of both ends of an edge, from the four vectors of each.
    double edge_total(const double* one, size_t one_stride, const double* other) const {
        double total = 0;
        for (int t = 0; t <= never; t++) {
            const auto a = [&](Part part) { return one[part * one_stride + t]; };
            const auto b = [&](Part part) { return other[(size_t)part * width + t]; };
            // Each counts the histories in which the other end is no later, so both count the ties.
            total += a(ARRIVES) * (b(SPARES) + b(TRANSMITS)) + a(NOT_YET) * b(TRANSMITS) - a(ARRIVES) * b(ARRIVES) +
                     b(ARRIVES) * (a(SPARES) + a(TRANSMITS)) + b(NOT_YET) * a(TRANSMITS);
        }
        return total;
    }

    // Stores the message of the node's pair without this slot's neighbour.
    void send(int slot, Pair without) const {
        tabulate_hazards(slot);
        double* const fresh = line(8);
        double *spares = line(8 + SPARES), *transmits = line(8 + TRANSMITS);
        double* const lasting = line(8 + ARRIVES);
        for (int k = 0; k < 3; k++) clear_sums(sums(k));
        each_block([&](int t, int n, size_t at) {
            // `escapes` holds the chance that all trials before the last one fail.
            Block after = Block{} + 1, longer{};
            for (int d = 1; d <= n; d++, at += SPAN) {
                block(escapes() + at) = after;
                after *= block(misses() + hazard_row(d) + t + d);
            }
            for (int d = n; d >= 1; d--) {
                at -= SPAN;
                const Block before = block(escapes() + at), ends = block(without.arrives + at);
                const size_t to = sum_row(d) + t + d;
                block(sums(0) + to) += longer * after;
                block(sums(1) + to) += ends * after;
                block(sums(2) + to) += (longer += ends) * before * block(hits() + hazard_row(d) + t + d);
                after = before;
            }
            block(lasting + t) = longer;
        });
        const double *infectious = joined(sums(0)), *over = joined(sums(1));
        std::copy_n(joined(sums(2)), never + 1, transmits);
        sum_periods(without.not_yet, line(8 + NOT_YET));
        double recovered = 0, most = 0, total = 0;
        for (int t = 0; t <= never; t++) {
            spares[t] = infectious[t] + (recovered += over[t]) + lasting[t];
            total += lasting[t];
            most = std::max(most, fresh[t]);
        }
        // No weight reaches the neighbour above 1.
        const double scale = most + total > 1e-300 ? 1 / (most + total) : 0, damping = pass.damping;
        if (trials) learn(slot, without, edge_total(fresh, stride, message(network.heard[slot], NOT_YET)));
        for (Part part : {NOT_YET, ARRIVES, SPARES, TRANSMITS}) {
            double* stored = message(slot, part);
            // What is ruled out stays ruled out, or damping would hide impossible observations.
            for (int t = 0; t <= never; t++) {
                const double value = fresh[(size_t)part * stride + t] * scale;
                stored[t] = damping > 0 && value > 0 ? value + damping * (stored[t] - value) : value;
            }
            std::fill(stored + never + 1, stored + width, 0);
        }
    }

    // The trials of the contacts from this slot. `send` has just set the hazards and `escapes`.
    void learn(int slot, Pair without, double edge) const {
        if (!(edge > 1e-300)) return;
        const Neighbour other = neighbour(slot);
        // By step of arrival, and under a profile by age: the weight of a trial, and that of a hit over its chance.
        double *made = sums(0), *landed = sums(1);
        for (double* rows : {made, landed}) model.max_band ? (void)std::fill_n(rows, longest * stride, 0) : clear_sums(rows);
        each_block([&](int t, int n, size_t at) {
            Block lasting{}, tried{};
            for (int d = n, u = t + n; d >= 1; d--, u--) {
                const size_t from = at + (size_t)(d - 1) * SPAN, to = (model.max_band ? hazard_row(d) : sum_row(d)) + u;
                const Block before = block(escapes() + from), ends = block(without.arrives + from);
                const Block trying = (lasting += ends) * before, comes = block(other.arrives + u), waits = block(other.not_yet + u);
                tried += trying * (comes + waits * block(hits() + hazard_row(d) + u)) +
                         ends * before * block(misses() + hazard_row(d) + u) * block(other.later + u);
                block(made + to) += tried;
                block(landed + to) += trying * (comes + waits);
            }
        });
        if (!model.max_band) joined(made), joined(landed);
        for (int age = 1; age <= (model.max_band ? longest : 1); age++)
            each_contact(slot, [&](int kind, int from, int until, int repeats) {
                double transmitted = 0, total = 0;
                for (int u = from; u <= until; u++) transmitted += landed[hazard_row(age) + u], total += made[hazard_row(age) + u];
                transmitted *= model.rate[kind] * factor(age);
                add_trials(trials + 2 * kind, model.rate[kind], factor(age), repeats * transmitted / edge, repeats * (total - transmitted) / edge);
            });
    }

    void record(int i, Pair product, const double* belief, double total) const {
        double other = 0, time = 0;
        for (int t = 1; t <= never; t++) other += belief[t] / total, time += t * belief[t] / total;
        const size_t at = (size_t)i * width;
        for (int t = 0; pass.belief && t <= never; t++) pass.belief[at + t] = belief[t] / total;
        if (pass.outside || pass.counts_arrivals) {
            sum_periods(product.not_yet, line(0));
            for (int t = 0; t <= never; t++) {
                const double outside = (line(0)[t] + belief[t]) / total * entry(model.own, own_row(i) + 2 * width + t);
                if (pass.outside) pass.outside[at + t] = outside;
                totals[ARRIVALS] += outside;
                totals[EXPOSURE] += belief[t] / total * std::min(t, horizon);
            }
        }
        if (pass.recovered) {
            clear_sums(sums(0));
            each_block([&](int t, int n, size_t at) {
                for (int d = 1; d <= n; d++, at += SPAN) block(sums(0) + sum_row(d) + t + d) += block(product.arrives + at);
            });
            double* ends = joined(sums(0));
            ends[never] += ends[never + 1];
            for (int t = 0; t <= never; t++) pass.recovered[at + t] = ends[t] / total;
        }
        pass.evidence[i] = belief[0] / total / (other * model.prior_odds[i]);
        note_change(pass.summary + 2 * (size_t)i, belief[0] / total, time / std::sqrt(horizon + 1.0), totals);
    }

    // As `Visit::attribute`, in logarithms of the scales so that many neighbours do not underflow.
    void attribute(int first, int degree, double log_total) const {
        const int bits = degree ? 32 - __builtin_clz(degree) : 0;
        const Pair product = cavity();
        std::fill_n(product.not_yet, size, 0);
        const auto each_entry = [&](int k, auto use) {
            const double* comes = message(network.heard[first + k], TRANSMITS);
            each_block([&](int t, int n, size_t at) {
                for (int e = 0; e < n * SPAN; e++) use(product.arrives[at + e], incoming(k)[at + e], comes[t + e % SPAN]);
            });
        };
        for (int q = pass.rule_start[bits]; q < pass.rule_start[bits + 1]; q++) {
            const double x = pass.rule[2 * q];
            for (size_t at = 0; at < size; at++) product.arrives[at] = prefix(0).not_yet[at] + x * prefix(0).arrives[at];
            double log_scale = -log_total;
            for (int k = 0; k < degree; k++) {
                each_entry(k, [&](double& value, double spares, double comes) { value *= spares + x * comes; });
                log_scale += rescale(product, k + 1);
            }
            for (int k = 0; k < degree; k++) {
                double share = 0;
                each_entry(k, [&](double value, double spares, double comes) {
                    if (comes > 0) share += value * (comes / (spares + x * comes));
                });
                if (share > 0) pass.infector[first + k] += pass.rule[2 * q + 1] * std::exp(std::log(share) + log_scale);
            }
        }
    }

public:
    RecoveryVisit(const Network& network, const Model& model, const Pass& pass, int chunk, void* scratch)
        : network(network), model(model), pass(pass), totals(pass.totals + N_TOTALS * (size_t)chunk),
          trials(pass.trials ? pass.trials + (size_t)chunk * 2 * model.n_kinds : nullptr), horizon(model.horizon),
          never(horizon + 1), width(model.width), longest(model.recovery.longest), stride(width + 8),
          size(each_block([](int, int, size_t) {})), age_stride(model.max_band ? stride : 0), scratch((double*)scratch) {}

    void operator()(int position) const {
        const int i = network.node[position], first = network.slot_start[position];
        const int degree = network.slot_start[position + 1] - first, heard = pass.task == START ? 0 : degree;
        own_pair(i, prefix(0));
        double log_scale = 0, total = 0, *belief = line(7);
        for (int k = 0; k < heard; k++) {
            receive(first + k, incoming(k));
            multiply(prefix(k), incoming(k), first + k, prefix(k + 1));
            log_scale += rescale(prefix(k + 1), k + 1);
        }
        sum_periods(prefix(heard).arrives, belief);
        for (int t = 0; t <= never; t++) total += belief[t];
        if (!(total > 1e-300)) {
            pass.status[i] = IMPOSSIBLE;
            return;
        }
        record(i, prefix(heard), belief, total);
        if (pass.task == MEASURE) {
            totals[LOG_EVIDENCE] += std::log(total) + log_scale;
            // Half of the Bethe term of each edge. Messages that have not settled can disagree altogether.
            for (int slot = first; slot < first + degree; slot++) {
                const double edge = edge_total(message(slot, NOT_YET), width, message(network.heard[slot], NOT_YET));
                totals[LOG_EVIDENCE] -= std::log(edge > 0 ? edge : SAFE_TOTAL) / 2;
            }
        }
        if (pass.task == ATTRIBUTE) attribute(first, degree, std::log(total) + log_scale);
        if (pass.task == START)
            for (int k = 0; k < degree; k++) send(first + k, prefix(0));
        if (pass.task != UPDATE) return;

        std::fill_n(suffix().not_yet, size, 1);
        std::fill_n(suffix().arrives, size, 0);
        for (int k = degree - 1; k >= 0; k--) {
            if (k < degree - 1) multiply(prefix(k), suffix(), cavity());
            send(first + k, k < degree - 1 ? cavity() : prefix(k));
            if (!k) break;
            multiply(suffix(), incoming(k), first + k, suffix());
            rescale(suffix(), degree - k);
        }
    }
};

inline void visit_recovering(const Network& network, const Model& model, const Pass& pass, int chunk, void* scratch) {
    const RecoveryVisit visit(network, model, pass, chunk, scratch);
    for (int position = network.chunk_start[chunk]; position < network.chunk_start[chunk + 1]; position++) visit(position);
}
