# The C++ side, as Cython sees it. The fields are explained in types.h.

cdef extern from "_native/dispatch.h" namespace "sknss" nogil:
    cdef cppclass Network:
        int n_rounds, n_slots, n_copies, max_degree
        const int32_t* round_start
        const int32_t* chunk_start
        const int32_t* node
        const int32_t* slot_start
        const int32_t* neighbour
        const int32_t* reverse
        const int32_t* heard
        const int32_t* copied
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

    cdef cppclass Hazards:
        int n_rows, n_patterns
        const int32_t* example
        const int32_t* inward
        const int32_t* outward
        float* table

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
        Hazards hazards

    cdef cppclass Pass:
        int task
        bint wide, counts_arrivals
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

    const bint HAS_OPENMP
    const int N_TOTALS
    int cpu_lanes()
    int c_max_threads "sknss::max_threads"()
    void c_end_threads "sknss::end_threads"()
    size_t c_scratch_bytes "sknss::scratch_bytes"(size_t, size_t, size_t, size_t)
    void tabulate_all(const Network&, const Model&, int)
    void visit_all(const Network&, const Model&, const Pass&, char*, int, int)
