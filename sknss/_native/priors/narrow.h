// EP's two passes over a dense F with few columns, where BLAS would spend its time on copies.
//
// X is F less its centre, followed by a column of ones and by zeros up to `stride`. It is made a piece at a time, in
// doubles. Included once for each instruction set.

struct Piece {
    static constexpr int ROWS = 32;
    const int m, stride;
    double x[ROWS * MOST_NARROW] = {};

    explicit Piece(int m) : m(m), stride((m + 8) / 8 * 8) {}

    // Rows beyond `count` keep what they held.
    template <class Real>
    SKNSS_INLINE void read(const Real* F, int count, const double* centre) {
        for (int r = 0; r < count; r++, F += m) {
            double* __restrict row = x + r * stride;
            __builtin_prefetch(F + ROWS * m);
            for (int a = 0; a < m; a++) row[a] = F[a] - centre[a];
            row[m] = 1;
        }
    }
};

// Adds a product of four rows or columns, whose entries are `step` and `apart` apart, with eight columns of `right`.
SKNSS_INLINE void add_tile(const double* left, int step, int apart, const double* right, int stride, int count, Four (&tile)[4][2]) {
    for (int k = 0; k < count; k++) {
        const Four low = *(const Four*)(right + k * stride), high = *(const Four*)(right + k * stride + 4);
        for (int r = 0; r < 4; r++) {
            tile[r][0] += left[k * step + r * apart] * low;
            tile[r][1] += left[k * step + r * apart] * high;
        }
    }
}

// Adds at least the lower triangle of X.T @ diag(precision) @ X to `sums`, and then a row with values @ X.
template <class Real>
void gram_rows(const Real* F, int m, std::ptrdiff_t begin, std::ptrdiff_t end, const double* centre,
               const double* precision, const double* values, double* sums) {
    Piece piece(m), weighted(m);
    const int stride = piece.stride;
    for (; begin < end; begin += Piece::ROWS) {
        const int count = std::min<std::ptrdiff_t>(Piece::ROWS, end - begin);
        piece.read(F + begin * m, count, centre);
        for (int a = 0; a < stride; a += 4) {
            Four total{};
            for (int r = 0; r < count; r++) {
                const Four x = *(const Four*)(piece.x + r * stride + a);
                *(Four*)(weighted.x + r * stride + a) = precision[begin + r] * x;
                total += values[begin + r] * x;
            }
            *(Four*)(sums + stride * stride + a) += total;
        }
        for (int a = 0; a <= m; a += 4)
            for (int b = 0; b <= a; b += 8) {
                Four tile[4][2] = {};
                add_tile(weighted.x + a, stride, 1, piece.x + b, stride, count, tile);
                for (int r = 0; r < 4; r++)
                    for (int half = 0; half < 2; half++) *(Four*)(sums + (a + r) * stride + b + 4 * half) += tile[r][half];
            }
    }
}

// Sets each row's X @ weights, and the squared length of its X @ upper. Both are padded to `stride`.
template <class Real>
void field_rows(const Real* F, int m, std::ptrdiff_t begin, std::ptrdiff_t end, const double* centre,
                const double* weights, const double* upper, double* mean, double* variance) {
    Piece piece(m);
    const int stride = piece.stride;
    for (; begin < end; begin += Piece::ROWS) {
        const int count = std::min<std::ptrdiff_t>(Piece::ROWS, end - begin);
        piece.read(F + begin * m, count, centre);
        for (int first = 0; first < count; first += 4) {
            const double* rows = piece.x + first * stride;
            Four squares[4] = {}, fields[4] = {};
            for (int b = 0; b < stride; b += 8) {
                Four tile[4][2] = {};
                add_tile(rows, 1, stride, upper + b, stride, std::min(b + 8, m + 1), tile);
                for (int r = 0; r < 4; r++)
                    for (int half = 0; half < 2; half++) {
                        squares[r] += tile[r][half] * tile[r][half];
                        fields[r] += *(const Four*)(rows + r * stride + b + 4 * half) * *(const Four*)(weights + b + 4 * half);
                    }
            }
            for (int r = 0; r < 4 && first + r < count; r++) {
                mean[begin + first + r] = (fields[r][0] + fields[r][1]) + (fields[r][2] + fields[r][3]);
                variance[begin + first + r] = (squares[r][0] + squares[r][1]) + (squares[r][2] + squares[r][3]);
            }
        }
    }
}
