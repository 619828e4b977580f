// Belief propagation at one node.
//
// Everything is a pair of vectors over the node's infection time t: `not_yet`, the weight of "nothing has
// arrived by t", then `arrives`, "the first arrival is at t". A slot stores its node's pair without that
// neighbour. The receiver carries it across the contact, and so has both ends at hand for learning.
// Included once for each instruction set.

// With every factor at most 1, a total above this has lost nothing that matters to underflow.
constexpr float SAFE_TOTAL = 1e-24f;
constexpr double LOG_2 = 0.6931471805599453;

// The simplest description that covers every contact: static or listed, without an infectious period or with one.
enum Shape { ENDLESS, BANDED, LISTED_ENDLESS, LISTED };

// Stores a node's new summary, and adds how far it moved to the totals.
SKNSS_INLINE void note_change(float* summary, float source, float mean_time, double* totals) {
    const double change = std::max(std::fabs(source - summary[0]), std::fabs(mean_time - summary[1]));
    summary[0] = source;
    summary[1] = mean_time;
    totals[SUMMED_CHANGE] += change;
    totals[LARGEST_CHANGE] = std::max(totals[LARGEST_CHANGE], change);
}

// `Num` is the number system of the products, and `Msg` that of single messages and their storage. A node
// whose neighbours disagree strongly needs `Wide` products; only all but impossible observations need `Wide` messages.
// BLOCKS is the number of vectors to a time axis where it is known at compile time, else 0.
template <class Num, class Msg, Shape SHAPE, int BLOCKS>
struct Visit {
    static constexpr bool IS_LISTED = SHAPE >= LISTED_ENDLESS, RECOVERS = SHAPE == BANDED || SHAPE == LISTED;
    using Hazard = std::conditional_t<IS_LISTED, ListedHazard<Msg>, SteadyHazard<Msg>>;

    const Network& network;
    const Model& model;
    const Pass& pass;
    double* totals;
    double* trials;
    Num* scratch;
    const float time_unit = 1 / std::sqrt(model.horizon + 1.0f);

    SKNSS_INLINE int blocks() const { return BLOCKS ? BLOCKS : model.width / LANES; }
    SKNSS_INLINE int width() const { return blocks() * LANES; }

    // The layout of the scratch space, in pairs. `scratch_bytes` in dispatch.h must cover it.
    SKNSS_INLINE Num* pair(size_t index) const { return scratch + index * 2 * blocks(); }
    SKNSS_INLINE Msg* narrowed() const { return (Msg*)pair(0); }
    SKNSS_INLINE Msg* work() const { return (Msg*)pair(1); }
    SKNSS_INLINE Num* suffix() const { return pair(2); }
    SKNSS_INLINE Num* cavity() const { return pair(3); }
    SKNSS_INLINE Num* prefix(int k) const { return pair(4 + 2 * (size_t)k); }
    SKNSS_INLINE Num* incoming(int k) const { return pair(5 + 2 * (size_t)k); }
    SKNSS_INLINE Msg* by_age() const { return (Msg*)pair(6 + 2 * (size_t)network.max_degree); }
    SKNSS_INLINE float* hazard_table() const { return (float*)pair(7 + 2 * (size_t)network.max_degree + model.max_band); }
    SKNSS_INLINE Num* contexts() const { return pair(8 + 2 * (size_t)network.max_degree + 2 * model.max_band); }

    SKNSS_INLINE Msg* message(int slot) const { return (Msg*)pass.messages + (size_t)slot * 2 * blocks(); }

    SKNSS_INLINE const float* pattern(size_t index) const {
        return model.hazards.table + index * (RECOVERS ? model.hazards.n_rows : 1) * 2 * width();
    }

    SKNSS_INLINE Hazard hazard(int infector, int slot, bool inward) const {
        const int band = RECOVERS && model.band ? model.band[infector] : 0;
        if constexpr (IS_LISTED) {
            const Hazards& hazards = model.hazards;
            const int from = inward ? network.reverse[slot] : slot;
            const size_t row_size = RECOVERS && hazards.n_rows > 1 ? 2 * width() : 0;
            const float* table = hazard_table();
            if (!RECOVERS || hazards.table) table = pattern((inward ? hazards.inward : hazards.outward)[slot]);
            else tabulate(network, model, from, hazard_table());
            return Hazard{network, band, from, (size_t)width(), row_size, table};
        } else {
            const int kind = (inward ? network.kind_in : network.kind_out)[slot];
            return Hazard{model, band, kind, model.rate[kind]};
        }
    }

    SKNSS_INLINE void multiply(const Num* x, const Num* y, Num* out) const {
        const int n = blocks();
        for (int b = 0; b < n; b++) (Arrival<Num>::at(x, n, b) * Arrival<Num>::at(y, n, b)).put(out, n, b);
    }

    // A sum over time, as total * 2^top.
    SKNSS_INLINE float add_up(const Num* x, int& top) const {
        top = Num::top(x, blocks());
        Floats total = x[0].lowered(top);
        for (int b = 1; b < blocks(); b++) total += x[b].lowered(top);
        return sum(total);
    }

    static SKNSS_INLINE Num entry(Table table, size_t at) {
        return Num::of(load(table.mantissa + at), load(table.exponent + at));
    }
    SKNSS_INLINE size_t own_row(int i) const { return model.own_by_node ? (size_t)i * 3 * width() : 0; }

    // The source prior and infection from outside, times the likelihood of the node's observations.
    SKNSS_INLINE void own_pair(int i, Num* out) const {
        const int32_t* window = model.window + 3 * (size_t)i;
        const float odds = model.prior_odds[i], other = 1 / (1 + odds);
        for (int b = 0; b < blocks(); b++) {
            const Ints t = times_of(b);
            Floats prior = t == 0 ? all(odds * other) : all(other);
            prior = t >= window[0] ? prior : Floats{};
            Num factor = Num::of(t <= window[1] ? prior : Floats{});
            if (window[2] >= 0) factor = factor * entry(model.likelihood, (size_t)window[2] * width() + b * LANES);
            out[b] = factor * entry(model.own, own_row(i) + b * LANES);
            out[blocks() + b] = factor * entry(model.own, own_row(i) + width() + b * LANES);
        }
    }

    SKNSS_INLINE void receive(int i, int slot, Num* out) const {
        const int n = blocks();
        const Msg* sent = message(network.heard[slot]);
        // The neighbours' messages lie anywhere in memory: ask for them a few nodes ahead.
        const int soon = std::min(slot + 12, network.n_slots - 1);
        for (int at = 0; at < std::min(8 * width(), 512); at += 64) {
            __builtin_prefetch((const char*)message(network.heard[soon]) + at);
            if (SHAPE == LISTED_ENDLESS) __builtin_prefetch((const char*)pattern(model.hazards.inward[soon]) + at);
        }
        Msg* carried = std::is_same_v<Num, Msg> ? (Msg*)out : narrowed();
        Msg registers[BLOCKS ? BLOCKS : 1], *later = BLOCKS ? registers : work();
        transmit(hazard(network.neighbour[slot], slot, true), n, sent + n, carried, carried + n, later);
        anticipate(hazard(i, slot, false), n, sent, sent + n, later);
        for (int b = 0; b < n; b++) {
            out[b] = as<Num>(carried[b] + later[b]);
            out[n + b] = as<Num>(carried[n + b]);
        }
    }

    // The factor that lets a pair reach the neighbour with no weight above 1 is 1 / (size * 2^top).
    SKNSS_INLINE float size_of(const Num* x, int& top) const {
        const int n = blocks();
        top = Num::top(x, 2 * n);
        Floats most = x[0].lowered(top), total = x[n].lowered(top);
        for (int b = 1; b < n; b++) {
            most = larger(most, x[b].lowered(top));
            total += x[n + b].lowered(top);
        }
        return largest(most) + sum(total);
    }

    // Stores the node's pair without this slot's neighbour; the node's own total is total * 2^top.
    SKNSS_INLINE void send(int i, int slot, const Num* without, float total, int top) const {
        const int n = blocks();
        int own_top;
        const float size = size_of(without, own_top);
        // The two ends of an edge that overlap this little rest on entries that a float cannot hold.
        if (Num::wide && !Msg::wide && own_top - top > 90) pass.status[i] = NEEDS_RANGE;
        const Num scale = Num::inverse(size, own_top);
        Msg *stored = message(slot), *fresh = pass.damping > 0 ? narrowed() : stored;
        for (int b = 0; b < 2 * n; b++) fresh[b] = as<Msg>(without[b] * scale);
        if (trials) learn(slot, fresh, as<Msg>(Num::inverse(total / size, top - own_top)));
        if (pass.damping == 0) return;
        const Msg kept = constant<Msg>(pass.damping), taken = constant<Msg>(1 - pass.damping);
        // What is ruled out stays ruled out, or damping would hide impossible observations.
        for (int b = 0; b < 2 * n; b++) stored[b] = fresh[b] * taken + (stored[b] * kept).where_positive(fresh[b]);
    }

    SKNSS_INLINE void record(int i, const Num* product, Num normaliser) const {
        const int n = blocks();
        Floats other{}, time{}, arrivals{}, exposure{};
        for (int b = 0; b < n; b++) {
            const Floats belief = (product[n + b] * normaliser).lowered();
            other += times_of(b) > 0 ? belief : Floats{};
            time += belief * __builtin_convertvector(times_of(b), Floats);
            const size_t at = (size_t)i * width() + b * LANES;
            if (pass.belief) store(pass.belief + at, belief);
            if (!pass.outside && !pass.counts_arrivals) continue;
            const Num hazard = entry(model.own, own_row(i) + 2 * width() + b * LANES);
            const Floats outside = ((product[b] + product[n + b]) * hazard * normaliser).lowered();
            if (pass.outside) store(pass.outside + at, outside);
            arrivals += outside;
            exposure += belief * __builtin_convertvector(-larger(-times_of(b), all(-model.horizon)), Floats);
        }
        if (pass.counts_arrivals) totals[ARRIVALS] += sum(arrivals), totals[EXPOSURE] += sum(exposure);
        const float source = (product[n] * normaliser).lowered()[0], mean_time = sum(time) * time_unit;
        pass.evidence[i] = source / (sum(other) * model.prior_odds[i]);
        note_change(pass.summary + 2 * (size_t)i, source, mean_time, totals);
    }

    // The trials of the contacts from this slot's neighbour, given the node's pair without that neighbour.
    SKNSS_INLINE void learn(int slot, const Msg* without, Msg normaliser) const {
        const int n = blocks();
        const Hazard inward = hazard(network.neighbour[slot], slot, true);
        const int n_ages = std::max(inward.band, 1);
        Msg *trying = by_age(), *spared = trying + (size_t)n_ages * n;
        transmit(inward, n, message(network.heard[slot]) + n, work(), work() + n, spared, trying);
        anticipate(inward, n, without, without + n, work(), spared);
        float *hit = (float*)work(), *missed = hit + width();
        for (int age = 0; age < n_ages; age++) {
            for (int b = 0; b < n; b++) {
                const Msg weight = trying[age * n + b] * normaliser;
                store(hit + b * LANES, (weight * inward.hit(age, b) * (without[b] + without[n + b])).lowered());
                store(missed + b * LANES, (weight * inward.miss(age, b) * spared[age * n + b]).lowered());
            }
            count_trials(inward, model, age, hit, missed, trials);
        }
    }

    // Half of the Bethe terms of the node's edges; the neighbours add the other half. NaN on underflow.
    SKNSS_INLINE double edge_terms(int first, int degree) const {
        double log_total = 0, product = 1;
        for (int k = 0; k < degree; k++) {
            int top;
            for (int b = 0; b < 2 * blocks(); b++) cavity()[b] = as<Num>(message(first + k)[b]);
            multiply(cavity(), incoming(k), cavity());
            const float total = add_up(cavity() + blocks(), top);
            if (!Num::wide && total < SAFE_TOTAL) return NAN;
            // Messages that have not settled can disagree altogether.
            product *= total > 0 ? total : SAFE_TOTAL;
            if (total > 0) log_total += top * LOG_2;
            if (product < 1e-200 || product > 1e200) {
                log_total += std::log(product);
                product = 1;
            }
        }
        return 0.5 * (log_total + std::log(product));
    }

    // Arrivals at the same step share the blame equally. The mean of 1 / (1 + other arrivals) is the
    // integral over x in [0, 1] of the product of the others' not_yet + x * arrives.
    void attribute(int first, int degree, Num normaliser) const {
        const int n = blocks(), size = degree ? 32 - __builtin_clz(degree) : 0;
        for (int q = pass.rule_start[size]; q < pass.rule_start[size + 1]; q++) {
            const Num x = constant<Num>(pass.rule[2 * q]), weight = constant<Num>(pass.rule[2 * q + 1]) * normaliser;
            Num* product = cavity();
            for (int b = 0; b < n; b++) product[b] = weight * (prefix(0)[b] + x * prefix(0)[n + b]);
            for (int k = 0; k < degree; k++)
                for (int b = 0; b < n; b++) product[b] = product[b] * (incoming(k)[b] + x * incoming(k)[n + b]);
            for (int k = 0; k < degree; k++) {
                const Num* from = incoming(k);
                Floats share{};
                for (int b = 0; b < n; b++) {
                    const Floats part = (product[b] * from[n + b] / (from[b] + x * from[n + b])).lowered();
                    share += times_of(b) <= model.horizon ? part : Floats{};
                }
                pass.infector[first + k] += sum(share);
            }
        }
    }

    // Sends to `count` neighbours from the node's `begin`-th on, whose products so far are in `prefix`.
    SKNSS_INLINE void send_all(int i, int first, int begin, int count, float total, int top) const {
        const Num* rest = nullptr;
        for (int k = count - 1; k >= 0; k--) {
            if (rest) multiply(prefix(k), rest, cavity());
            send(i, first + begin + k, rest ? cavity() : prefix(k), total, top);
            if (rest && k) multiply(incoming(begin + k), rest, suffix());
            rest = rest ? suffix() : incoming(begin + k);
        }
    }

    // In `Plain` numbers, returns false before any change where the node needs `Wide` ones.
    SKNSS_INLINE bool operator()(int position) const {
        const int i = network.node[position], first = network.slot_start[position];
        const int degree = network.slot_start[position + 1] - first, heard = pass.task == START ? 0 : degree;
        own_pair(i, prefix(0));
        for (int k = 0; k < heard; k++) receive(i, first + k, incoming(k));
        const bool grouped = !Num::wide && heard > MOST_UNGROUPED;
        int context_top = 0;
        if constexpr (!Num::wide)
            if (grouped && !make_contexts(prefix(0), 4 * blocks(), heard, blocks(), model.window + 3 * (size_t)i, contexts(), context_top))
                return false;
        for (int begin = 0;; begin += GROUP_SIZE) {
            const int count = grouped ? std::min(GROUP_SIZE, heard - begin) : heard;
            if (grouped) std::copy_n(contexts() + (size_t)begin / GROUP_SIZE * 2 * blocks(), 2 * blocks(), prefix(0));
            for (int k = 0; k < count; k++) multiply(prefix(k), incoming(begin + k), prefix(k + 1));
            int top;
            const float total = add_up(prefix(count) + blocks(), top);
            if (!begin && !conclude(i, first, degree, prefix(count), total, top, context_top)) return false;
            if (pass.task != UPDATE) return true;
            send_all(i, first, begin, count, total, top);
            if (begin + count == heard) return true;
        }
    }

    // All that needs only the node's whole product. Returns false where that is too small to trust.
    SKNSS_INLINE bool conclude(int i, int first, int degree, const Num* product, float total, int top, int context_top) const {
        if (!(total >= SAFE_TOTAL)) {
            if (Num::wide) pass.status[i] = Msg::wide ? IMPOSSIBLE : NEEDS_RANGE;
            return false;
        }
        const Num normaliser = Num::inverse(total, top);
        if (pass.task == MEASURE) {
            const double log_evidence = std::log(total) + (top + context_top) * LOG_2 - edge_terms(first, degree);
            if (std::isnan(log_evidence)) return false;
            totals[LOG_EVIDENCE] += log_evidence;
        }
        record(i, product, normaliser);
        if constexpr (Num::wide)
            if (pass.task == ATTRIBUTE) attribute(first, degree, normaliser);
        if (pass.task == START)
            for (int k = 0; k < degree; k++) send(i, first + k, product, total, top);
        return true;
    }
};

template <Shape SHAPE>
__attribute__((noinline)) void visit_wide(const Network& network, const Model& model, const Pass& pass,
                                          double* totals, double* trials, void* scratch, int position) {
    if (pass.wide) Visit<Wide, Wide, SHAPE, 0>{network, model, pass, totals, trials, (Wide*)scratch}(position);
    else Visit<Wide, Plain, SHAPE, 0>{network, model, pass, totals, trials, (Wide*)scratch}(position);
}

template <Shape SHAPE, int BLOCKS>
void visit_nodes(const Network& shared_network, const Model& shared_model, const Pass& shared_pass, int chunk,
                 void* scratch) {
    // Private copies: the compiler then knows that storing a message changes none of them.
    const Network network = shared_network;
    const Model model = shared_model;
    const Pass pass = shared_pass;
    double totals[N_TOTALS] = {};
    double* trials = pass.trials ? pass.trials + (size_t)chunk * 2 * model.n_kinds : nullptr;
    const Visit<Plain, Plain, SHAPE, BLOCKS> visit{network, model, pass, totals, trials, (Plain*)scratch};
    const bool wide = pass.wide || pass.task == ATTRIBUTE;
    for (int position = network.chunk_start[chunk], end = network.chunk_start[chunk + 1]; position < end; position++)
        if (wide || !visit(position))
            visit_wide<SHAPE >= LISTED_ENDLESS ? LISTED : BANDED>(shared_network, shared_model, shared_pass, totals, trials, scratch,
                                                position);
    std::copy(totals, totals + N_TOTALS, pass.totals + N_TOTALS * (size_t)chunk);
}

inline void visit_chunk(const Network& network, const Model& model, const Pass& pass, int chunk, void* scratch) {
    const int blocks = model.width / LANES;
    const auto listed = model.band ? visit_nodes<LISTED, 0>
                        : blocks == 1 ? visit_nodes<LISTED_ENDLESS, 1>
                        : blocks == 2 ? visit_nodes<LISTED_ENDLESS, 2>
                                      : visit_nodes<LISTED, 0>;
    const auto visit = network.contact_start ? listed
                       : model.band          ? visit_nodes<BANDED, 0>
                       : blocks == 1         ? visit_nodes<ENDLESS, 1>
                       : blocks == 2         ? visit_nodes<ENDLESS, 2>
                                             : visit_nodes<ENDLESS, 0>;
    visit(network, model, pass, chunk, scratch);
}
