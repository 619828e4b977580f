// Belief propagation at one node whose infectious period is random. Included once for each instruction set.
//
// The node's pair (`not_yet`, `arrives`) is now over its infection time t and its period d: a table with a row for
// each d, whose last entry stands for all periods that outlast the horizon. A slot still stores only vectors over
// time: the pair summed over d, and the pair that it becomes across the contact. All numbers are doubles.

class RecoveryVisit {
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
    double* const scratch;

    // The layout of the scratch space. `scratch_bytes` in dispatch.h must cover it.
    double* line(int index) const { return scratch + (size_t)index * stride; }
    double* table(size_t index) const { return line(16) + index * (longest + 1) * stride; }
    double* hits() const { return table(0); }
    double* misses() const { return table(1); }
    double* escapes() const { return table(2); }
    Pair cavity() const { return {table(3), table(4)}; }
    Pair suffix() const { return {table(5), table(6)}; }
    Pair prefix(int k) const { return {table(7 + 3 * (size_t)k), table(8 + 3 * (size_t)k)}; }
    double* incoming(int k) const { return table(9 + 3 * (size_t)k); }
    double* message(int slot, Part part) const { return (double*)pass.messages + ((size_t)slot * 4 + part) * width; }

    // Row d holds the times from 0 that have a period d. "Never" has the period 1.
    int length(int d) const { return d == 1 ? never + 1 : never + 1 - d; }
    size_t row(int d) const { return d == 1 ? 0 : (size_t)(d - 1) * (never + 1) - (size_t)d * (d - 1) / 2 + 1; }

    double factor(int age) const { return !model.max_band ? 1 : age <= model.max_band ? model.infectivity[age - 1] : 0; }
    // By step of arrival. Without a profile all ages share a row.
    size_t hazard_row(int age) const { return model.max_band ? (size_t)(age - 1) * stride : 0; }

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
        for (int d = 1; d <= longest; d++) {
            const int last = never - d;  // whose period outlasts the horizon
            if (stages[4] >= 0) {
                const double* seen = model.recovery.factors + (size_t)stages[4] * never + d - 1;
                for (int t = 0; t <= last; t++) not_yet[t] *= seen[t], arrives[t] *= seen[t];
            }
            double *x = out.not_yet + row(d), *y = out.arrives + row(d);
            for (int t = 0; t < last; t++) {
                const double chance = (t + d >= stages[2]) & (t + d <= stages[3]) ? exactly[d] : 0;
                x[t] = not_yet[t] * chance, y[t] = arrives[t] * chance;
            }
            const double chance = stages[3] == never ? at_least[d] : 0;
            x[last] = not_yet[last] * chance, y[last] = arrives[last] * chance;
        }
        out.not_yet[never] = 0, out.arrives[never] = arrives[never];
    }

    // The neighbour's summed pair with zeros after "never", and the weight of its being infected after each step.
    struct Neighbour {
        const double *not_yet, *arrives, *later;
    };
    Neighbour neighbour(int slot) const {
        double *not_yet = line(2), *arrives = line(3), *later = line(4);
        std::copy_n(message(network.reverse[slot], NOT_YET), never + 1, not_yet);
        std::copy_n(message(network.reverse[slot], ARRIVES), never + 1, arrives);
        not_yet[never + 1] = arrives[never + 1] = later[never + 1] = 0;
        for (int u = never; u >= 0; u--) later[u] = later[u + 1] + arrives[u + 1];
        return {not_yet, arrives, later};
    }

    // The weight of "nothing has arrived from this neighbour by t", with all that the node then does to it.
    void receive(int slot, double* out) const {
        tabulate_hazards(slot);
        const Neighbour other = neighbour(slot);
        double *settled = line(5), *escaped = line(6);
        std::copy_n(message(network.reverse[slot], SPARES), never + 1, settled);
        std::fill_n(escaped, never + 1, 1);
        for (int d = 1; d <= longest; d++) {
            const double *hit = hits() + hazard_row(d) + d, *miss = misses() + hazard_row(d) + d;
            const double *waits = other.not_yet + d, *comes = other.arrives + d;
            const double* later = other.later + d;
            double* total = out + row(d);
            const int n = length(d);
#pragma GCC ivdep
            for (int t = 0; t < n; t++) {
                settled[t] += escaped[t] * (comes[t] + waits[t] * hit[t]);
                escaped[t] *= miss[t];
                total[t] = settled[t] + escaped[t] * later[t];
            }
        }
    }

    // A pair times what has been received through a slot.
    void multiply(Pair x, const double* received, int slot, Pair out) const {
        const double* comes = message(network.reverse[slot], TRANSMITS);
        for (int d = 1; d <= longest; d++) {
            const size_t at = row(d);
            const int n = length(d);
#pragma GCC ivdep
            for (int t = 0; t < n; t++) {
                const double not_yet = x.not_yet[at + t], spares = received[at + t];
                out.arrives[at + t] = x.arrives[at + t] * (spares + comes[t]) + not_yet * comes[t];
                out.not_yet[at + t] = not_yet * spares;
            }
        }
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
        std::fill_n(out, never + 1, 0);
        for (int d = 1; d <= longest; d++)
            for (int t = 0, n = length(d); t < n; t++) out[t] += table[row(d) + t];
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
        double *lasting = line(8 + ARRIVES), *over = line(12);
        // Row d of `escapes` is the chance that the first d trials all fail.
        std::fill_n(escapes(), never + 1, 1);
        for (int d = 1; d <= longest; d++) {
            const double *before = escapes() + (size_t)(d - 1) * stride, *miss = misses() + hazard_row(d) + d;
            double* after = escapes() + (size_t)d * stride;
            for (int t = 0, n = length(d); t < n; t++) after[t] = before[t] * miss[t];
        }
        std::fill(line(8), line(13), 0);
        for (int d = longest; d >= 1; d--) {
            const double *before = escapes() + (size_t)(d - 1) * stride, *after = before + stride;
            const double *ends = without.arrives + row(d), *hit = hits() + hazard_row(d) + d;
            const int n = length(d);
#pragma GCC ivdep
            for (int t = 0; t < n; t++) {
                spares[t + d] += lasting[t] * after[t];
                over[t + d] += ends[t] * after[t];
                lasting[t] += ends[t];
                transmits[t + d] += lasting[t] * before[t] * hit[t];
            }
        }
        sum_periods(without.not_yet, line(8 + NOT_YET));
        double recovered = 0, most = 0, total = 0;
        for (int t = 0; t <= never; t++) {
            spares[t] += (recovered += over[t]) + lasting[t];
            total += lasting[t];
            most = std::max(most, fresh[t]);
        }
        // No weight reaches the neighbour above 1.
        const double scale = most + total > 1e-300 ? 1 / (most + total) : 0, damping = pass.damping;
        if (trials) learn(slot, without, edge_total(fresh, stride, message(network.reverse[slot], NOT_YET)));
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
        double *lasting = line(0), *tried = line(1);
        // By step of arrival: the weight of a trial, and that of a hit divided by its chance.
        double *made = line(5), *landed = line(6);
        std::fill(line(0), line(2), 0);
        std::fill(line(5), line(7), 0);
        for (int d = longest; d >= 1; d--) {
            const double *before = escapes() + (size_t)(d - 1) * stride, *after = before + stride;
            const double *ends = without.arrives + row(d), *hit = hits() + hazard_row(d) + d;
            const int n = length(d);
#pragma GCC ivdep
            for (int t = 0; t < n; t++) {
                const double trying = (lasting[t] += ends[t]) * before[t];
                tried[t] += trying * (other.arrives[t + d] + other.not_yet[t + d] * hit[t]) + ends[t] * after[t] * other.later[t + d];
                made[t + d] += tried[t];
                landed[t + d] += trying * (other.arrives[t + d] + other.not_yet[t + d]);
            }
            if (d > 1 && !model.max_band) continue;
            each_contact(slot, [&](int kind, int from, int until, int repeats) {
                double transmitted = 0, total = 0;
                for (int u = from; u <= until; u++) transmitted += landed[u], total += made[u];
                transmitted *= model.rate[kind] * factor(d);
                add_trials(trials + 2 * kind, model.rate[kind], factor(d), repeats * transmitted / edge, repeats * (total - transmitted) / edge);
            });
            std::fill(line(5), line(7), 0);
        }
    }

    void record(int i, Pair product, const double* belief, double total) const {
        double other = 0, time = 0;
        for (int t = 1; t <= never; t++) other += belief[t] / total, time += t * belief[t] / total;
        const size_t at = (size_t)i * width;
        for (int t = 0; pass.belief && t <= never; t++) pass.belief[at + t] = belief[t] / total;
        if (pass.outside) {
            sum_periods(product.not_yet, line(0));
            for (int t = 0; t <= never; t++)
                pass.outside[at + t] = (line(0)[t] + belief[t]) / total * entry(model.own, own_row(i) + 2 * width + t);
        }
        if (pass.recovered) {
            double* ends = line(0);
            std::fill_n(ends, stride, 0);
            for (int d = 1; d <= longest; d++)
                for (int t = 0, n = length(d); t < n; t++) ends[t + d] += product.arrives[row(d) + t];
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
            const double* comes = message(network.reverse[first + k], TRANSMITS);
            for (int d = 1; d <= longest; d++)
                for (int t = 0, n = length(d); t < n; t++) use(product.arrives[row(d) + t], incoming(k)[row(d) + t], comes[t]);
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
        : network(network), model(model), pass(pass), totals(pass.totals + 3 * (size_t)chunk),
          trials(pass.trials ? pass.trials + (size_t)chunk * 2 * model.n_kinds : nullptr), horizon(model.horizon),
          never(horizon + 1), width(model.width), longest(model.recovery.longest), stride(width + 8),
          size(row(longest) + length(longest)), scratch((double*)scratch) {}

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
            totals[2] += std::log(total) + log_scale;
            // Half of the Bethe term of each edge. Messages that have not settled can disagree altogether.
            for (int slot = first; slot < first + degree; slot++) {
                const double edge = edge_total(message(slot, NOT_YET), width, message(network.reverse[slot], NOT_YET));
                totals[2] -= std::log(edge > 0 ? edge : SAFE_TOTAL) / 2;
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
