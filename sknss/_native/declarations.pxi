# The C++ side, as Cython sees it. The fields are explained in types.h.

cdef extern from "_native/dispatch.h" namespace "sknss" nogil:
    cdef cppclass Network:
        int n_colours, n_slots, max_degree
        const int32_t* colour_start
        const int32_t* chunk_start
        const int32_t* node
        const int32_t* slot_start
        const int32_t* neighbour
        const int32_t* reverse
        const int32_t* kind_in
        const int32_t* kind_out
        const int32_t* contact_start
        const int32_t* contacts

    cdef cppclass Table:
        const float* mantissa
        const int32_t* exponent

    cdef cppclass Recovery:
        int longest
        const double* chances
        const int32_t* window
        const double* factors

    cdef cppclass Model:
        int horizon, width, n_kinds, max_band
        const double* rate
        const int32_t* band
        const double* infectivity
        const int32_t* window
        Table likelihood, own
        bint own_by_node
        const double* prior_odds
        Recovery recovery

    cdef cppclass Pass:
        int task
        bint wide
        float damping
        float* messages
        uint8_t* status
        double* evidence
        float* summary
        float* belief
        float* outside
        float* recovered
        double* totals
        double* trials
        float* infector
        const int32_t* rule_start
        const double* rule

    cdef cppclass Fields:
        double offset, noise_variance
        const double* variance
        const double* last_pull
        const double* evidence
        double* out

    const bint HAS_OPENMP
    int cpu_lanes()
    int c_max_threads "sknss::max_threads"()
    void c_end_threads "sknss::end_threads"()
    size_t c_scratch_bytes "sknss::scratch_bytes"(size_t, size_t, size_t, size_t)
    void visit_all(const Network&, const Model&, const Pass&, char*, int, int)
    # Cython 3.1 cannot deduce these templates' types, so it sees overloads.
    void c_amp_pass "sknss::amp_pass"(
        const float*, ptrdiff_t, ptrdiff_t, const float*, const Fields&, float*, ptrdiff_t, int, int, int)
    void c_amp_pass "sknss::amp_pass"(
        const double*, ptrdiff_t, ptrdiff_t, const double*, const Fields&, double*, ptrdiff_t, int, int, int)
    void moment_pass(
        const float*, ptrdiff_t, ptrdiff_t, const float*, float*, ptrdiff_t, double*, int, int, int)
    void moment_pass(
        const double*, ptrdiff_t, ptrdiff_t, const double*, double*, ptrdiff_t, double*, int, int, int)
    void respond_all(const double*, ptrdiff_t, const Fields&, int)
