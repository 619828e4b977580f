// Passes over the rows of a dense F. Included once for each instruction set.

constexpr int GROUP = 4;  // rows that share each load of the weights

// Adds F.T @ pull to `back`, where row i's pull answers its field F[i] @ weights. Each group of rows is
// multiplied back while the next one streams in from memory, so F is read once.
template <class Real>
void amp_rows(const Real* F, std::ptrdiff_t n, std::ptrdiff_t m, std::ptrdiff_t begin, std::ptrdiff_t end,
              const Real* weights, const Fields& fields, Real* back) {
    typedef Real Vector __attribute__((vector_size(4 * LANES), aligned(sizeof(Real)), may_alias));
    constexpr int STEP = 4 * LANES / sizeof(Real);
    const std::ptrdiff_t whole = m - m % STEP;
    const Real *row[GROUP], *last[GROUP];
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
                __builtin_prefetch(row[r] + a + 512 / sizeof(Real));
                dot[r] += w * *(const Vector*)(row[r] + a);
                total += pull[r] * *(const Vector*)(last[r] + a);
            }
            *(Vector*)(back + a) = total;
        }
        for (int r = 0; r < GROUP; r++) {
            double field = 0;
            for (int lane = 0; lane < STEP; lane++) field += dot[r][lane];
            for (std::ptrdiff_t a = whole; a < m; a++) {
                field += weights[a] * row[r][a];
                back[a] += pull[r] * last[r][a];
            }
            if (i + r < end) respond(fields, n, i + r, field);
            pull[r] = i + r < end ? fields.out[n + i + r] : 0;
            last[r] = row[r];
        }
    }
}

// Adds each column's sum and sum of squares of F - shift to `sums`, and sets each row's sum of squares.
template <class Real>
void moment_rows(const Real* F, std::ptrdiff_t m, std::ptrdiff_t begin, std::ptrdiff_t end, const Real* shift,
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
                __builtin_prefetch(F + (i + r) * m + a + 512 / sizeof(Real));
                const Vector x = *(const Vector*)(F + (i + r) * m + a) - *(const Vector*)(shift + a);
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
                const Real x = F[(i + r) * m + a] - shift[a];
                sums[a] += x;
                sums[m + a] += x * x;
                total += x * x;
            }
            row_squares[i + r] = total;
        }
    }
}
