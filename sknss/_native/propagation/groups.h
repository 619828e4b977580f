// A node with many neighbours, whose product would leave the range of a float.
//
// The neighbours are taken in groups. Only the groups' products carry exponents. Each group then gets a context, the
// product of everything else scaled back into floats, and is visited as if that were the node's own pair.
// Included once for each instruction set.

constexpr int MOST_UNGROUPED = 32, GROUP_SIZE = 16;

// One block of a pair.
template <class Num>
struct Arrival {
    Num not_yet, arrives;

    static SKNSS_INLINE Arrival at(const Num* pair, int n, int b) { return {pair[b], pair[n + b]}; }
    SKNSS_INLINE void put(Num* pair, int n, int b) const { pair[b] = not_yet, pair[n + b] = arrives; }
    SKNSS_INLINE Arrival operator*(Arrival y) const {
        return {not_yet * y.not_yet, arrives * (y.not_yet + y.arrives) + not_yet * y.arrives};
    }
    SKNSS_INLINE Arrival<Wide> widened() const { return {as<Wide>(not_yet), as<Wide>(arrives)}; }
};

// `pairs` holds the node's own, then those of its neighbours, `stride` apart from `stride / 2` on. The contexts go to
// the start of `space`, and the first one's true size is 2^top times that. Returns false if underflow may have mattered.
__attribute__((noinline)) inline bool make_contexts(const Plain* pairs, size_t stride, int degree, int n,
                                                    const int32_t* window, Plain* space, int& top) {
    const size_t n_groups = (degree + GROUP_SIZE - 1) / GROUP_SIZE, size = 2 * n;
    Plain* parts = space;
    Wide *contexts = (Wide*)(parts + n_groups * size), *totals = contexts + n_groups * size, *bounds = totals + n;
    const Floats tiniest = all(0x1p-126f);
    for (int b = 0; b < n; b++) {
        const auto own = Arrival<Plain>::at(pairs, n, b);
        Arrival<Wide> so_far = own.widened();
        // What a factor lost is below `tiniest`. It counts for no more than the product of the other factors.
        Floats least = larger((own.not_yet + own.arrives).value, tiniest);
        Wide bound = Wide::of((times_of(b) >= window[0]) & (times_of(b) <= window[1]) ? least : Floats{});
        const Plain* next = pairs + stride / 2;
        for (size_t g = 0; g < n_groups; g++) {
            auto part = Arrival<Plain>::at(next, n, b);
            const int count = std::min<int>(GROUP_SIZE, degree - g * GROUP_SIZE);
            for (int k = 1; k < count; k++) part = part * Arrival<Plain>::at(next + k * stride, n, b);
            next += count * stride;
            part.put(parts + g * size, n, b);
            so_far.put(contexts + g * size, n, b);
            so_far = so_far * part.widened();
            const Floats most = larger((part.not_yet + part.arrives).value, tiniest);
            least = most < least ? most : least;
            bound = bound * Wide::of(most);
        }
        totals[b] = so_far.arrives;
        bounds[b] = bound / Wide::of(least);
        auto later = Arrival<Plain>::at(parts + (n_groups - 1) * size, n, b).widened();
        for (size_t g = n_groups - 1; g-- > 0;) {
            (Arrival<Wide>::at(contexts + g * size, n, b) * later).put(contexts + g * size, n, b);
            if (g) later = later * Arrival<Plain>::at(parts + g * size, n, b).widened();
        }
    }
    if (Wide::top(bounds, n) > Wide::top(totals, n) + 76) return false;
    for (size_t g = n_groups; g-- > 0;) {
        top = Wide::top(contexts + g * size, size) + 1;
        for (size_t b = 0; b < size; b++) parts[g * size + b] = {contexts[g * size + b].lowered(top)};
    }
    return true;
}
