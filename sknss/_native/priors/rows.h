// Passes over the rows of a dense F. Included once for each instruction set.

// The next vector of a row, in the type in which it is summed.
SKNSS_INLINE Floats next(const Half* at) { return (Floats)from_halves(at); }
SKNSS_INLINE Floats next(const float* at) { return load(at); }
typedef double HalfAsManyDoubles __attribute__((vector_size(4 * LANES), aligned(8), may_alias));
SKNSS_INLINE HalfAsManyDoubles next(const double* at) { return *(const HalfAsManyDoubles*)at; }

// Adds F.T @ pull to `back`, where row i's pull answers its field F[i] @ weights. Each group of rows is
// multiplied back while the next one streams in from memory, so F is read once.
template <class Stored, class Real = Summed<Stored>>
void amp_rows(const Stored* F, std::ptrdiff_t n, std::ptrdiff_t m, std::ptrdiff_t begin, std::ptrdiff_t end,
              const Real* weights, const Fields& fields, Real* back) {
    typedef Real Vector __attribute__((vector_size(4 * LANES), aligned(sizeof(Real)), may_alias));
    constexpr int STEP = 4 * LANES / sizeof(Real);
    const std::ptrdiff_t whole = m - m % STEP;
    const Stored *row[GROUP], *last[GROUP];
    Real pull[GROUP] = {};
    std::fill(last, last + GROUP, F + begin * m);
    for (std::ptrdiff_t i = begin; i < end + GROUP; i += GROUP) {
        // Past the end, the last row stands in with no pull.
        for (int r = 0; r < GROUP; r++) row[r] = F + std::min(i + r, end - 1) * m;
        Vector dot[GROUP] = {};
        for (std::ptrdiff_t a = 0; a < whole; a += STEP) {
            const Vector w = *(const Vector*)(weights + a);
            Vector total = *(Vector*)(back + a);
            for (int r = 0; r < GROUP; r++) {
                // Halves make the loop wait for the processor more than for memory.
                if (sizeof(Stored) > 2) __builtin_prefetch(row[r] + a + 512 / sizeof(Stored));
                dot[r] += w * next(row[r] + a);
                total += pull[r] * next(last[r] + a);
            }
            *(Vector*)(back + a) = total;
        }
        // Indexed by a variable, the sums would live in memory.
        const Vector sums[GROUP] = {dot[0], dot[1], dot[2], dot[3]};
        double field[GROUP] = {};
        for (int r = 0; r < GROUP; r++) {
            for (int lane = 0; lane < STEP; lane++) field[r] += sums[r][lane];
            for (std::ptrdiff_t a = whole; a < m; a++) {
                field[r] += weights[a] * (Real)row[r][a];
                back[a] += pull[r] * (Real)last[r][a];
            }
            last[r] = row[r];
        }
        if (i < end) respond(fields, n, i, std::min<std::ptrdiff_t>(GROUP, end - i), field);
        for (int r = 0; r < GROUP; r++) pull[r] = i + r < end ? fields.out[n + i + r] : 0;
    }
}

// Adds each column's sum and sum of squares of F - shift to `sums`, and sets each row's sum of squares.
template <class Stored, class Real = Summed<Stored>>
void moment_rows(const Stored* F, std::ptrdiff_t m, std::ptrdiff_t begin, std::ptrdiff_t end, const Real* shift,
                 Real* sums, double* row_squares) {
    typedef Real Vector __attribute__((vector_size(4 * LANES), aligned(sizeof(Real)), may_alias));
    constexpr int STEP = 4 * LANES / sizeof(Real);
    const std::ptrdiff_t whole = m - m % STEP;
    for (std::ptrdiff_t i = begin; i < end; i += GROUP) {
        const int count = std::min<std::ptrdiff_t>(GROUP, end - i);
        Vector squares[GROUP] = {};
        for (std::ptrdiff_t a = 0; a < whole; a += STEP) {
            Vector first = *(Vector*)(sums + a), second = *(Vector*)(sums + m + a);
            for (int r = 0; r < GROUP && r < count; r++) {
                __builtin_prefetch(F + (i + r) * m + a + 512 / sizeof(Stored));
                const Vector x = next(F + (i + r) * m + a) - *(const Vector*)(shift + a);
                first += x;
                second += x * x;
                squares[r] += x * x;
            }
            *(Vector*)(sums + a) = first;
            *(Vector*)(sums + m + a) = second;
        }
        for (int r = 0; r < count; r++) {
            double total = 0;
            for (int lane = 0; lane < STEP; lane++) total += squares[r][lane];
            for (std::ptrdiff_t a = whole; a < m; a++) {
                const Real x = (Real)F[(i + r) * m + a] - shift[a];
                sums[a] += x;
                sums[m + a] += x * x;
                total += x * x;
            }
            row_squares[i + r] = total;
        }
    }
}
