# One chain of the sampler. The fields are explained in setup.h, and the methods in chain.h.

cdef extern from "_native/sampling/chain.h" namespace "sknss::sampling" nogil:
    const int LEAD

    cdef cppclass Design:
        int n_rows, n_columns
        const float* values
        const double* power
        const int32_t* node

    cdef cppclass Part:
        pass

    cdef cppclass Stage:
        bint is_random, is_learned
        double ending
        const double* chances

    cdef cppclass Setup:
        Network network
        int n_nodes, horizon, n_cases, n_parts, n_ages, n_kinds, n_sources, n_levels, unlisted_until
        const int32_t* position
        const int32_t* cases
        const Part* parts
        const int32_t* window
        const int32_t* band
        const double* log_likelihood
        const double* infectivity
        const double* rate
        const double* outside
        bint learns_rate, start_floats, draws_sources, learns_probit, outside_by_node
        double n_unlisted, rate_variance, probit, prior_cases, prior_trials, usual_rise, usual_effect
        Stage latent, infectious
        const int32_t* stage_window
        const double* log_factors
        Design of_sources, of_outside

    cdef cppclass Tally:
        double* belief
        double* outside
        double* ends
        double* source
        double* struck
        double* leaning
        double* first
        double* start
        double* infector
        double* parameters
        int every
        int32_t* kept_times
        double* kept_parameters

    cdef cppclass NativeChain "sknss::sampling::Chain":
        int64_t n_sweeps
        NativeChain(const Setup&, const uint64_t*, int) except +
        int n_parameters()
        double work()
        vector[int] at_fault() except +
        void start_like(const NativeChain&) except +
        void start_from(const int32_t*, bint) except +
        bint search(int, double) except +
        int64_t draw(const Tally&, int64_t, int64_t, double, double) except +


CHAIN_LEAD = LEAD


cdef Design design_of(design) except *:
    cdef Design result
    result.n_rows, result.n_columns = design.values.shape
    result.values, result.power = floats(design.values, 0), doubles(design.power, result.n_columns)
    result.node = ints(design.node, result.n_rows)
    return result


cdef Stage stage_of(stage, Py_ssize_t horizon) except *:
    cdef Stage result
    result.is_random, result.is_learned, result.ending = stage.is_random, stage.is_learned, stage.ending
    result.chances = doubles(stage.chances, 2 * (LEAD + horizon + 2))
    return result


cdef Setup setup_of(given) except *:
    cdef Setup setup
    cdef Py_ssize_t n = len(given.position), n_steps = given.horizon + 1
    setup.network, setup.position = network_of(given.layout), ints(given.position, n)
    setup.n_nodes, setup.horizon = n, given.horizon
    setup.n_unlisted, setup.unlisted_until = given.unlisted
    setup.n_cases, setup.cases = len(given.cases), ints(given.cases, 0)
    setup.n_parts, setup.parts = len(given.parts), <Part*>ints(given.parts, 4 * len(given.parts))
    setup.window, setup.log_likelihood = ints(given.window, 3 * n), doubles(given.log_likelihood, 0)
    setup.band, setup.infectivity = ints(given.band, n), doubles(given.infectivity, 1)
    setup.n_ages = 1 if given.infectivity is None else len(given.infectivity)
    setup.n_kinds, setup.rate = len(given.rate), doubles(given.rate, 1)
    setup.learns_rate, setup.rate_variance = given.learns_rate, given.rate_variance
    setup.latent = stage_of(given.latent, given.horizon)
    setup.infectious = stage_of(given.infectious, given.horizon)
    setup.stage_window, setup.log_factors = ints(given.stage_window, 5 * n), doubles(given.log_factors, 0)

    sources, outside = given.sources, given.outside
    setup.n_sources, setup.start_floats = sources.count, sources.start_floats
    setup.draws_sources, setup.of_sources = sources.are_drawn, design_of(sources.design)
    setup.probit, setup.learns_probit = sources.probit, sources.learns_probit
    setup.outside_by_node = len(outside.hazard) > 1
    setup.outside = doubles(outside.hazard, (n if setup.outside_by_node else 1) * n_steps)
    setup.n_levels, setup.of_outside = outside.n_levels, design_of(outside.design)
    setup.prior_cases, setup.prior_trials = outside.prior_cases, outside.prior_trials
    setup.usual_rise, setup.usual_effect = outside.usual_rise, outside.usual_effect
    return setup


cdef class Chain:
    """A chain on a `Setup` of _sampling/setup.py. One thread at a time may use it."""

    cdef NativeChain* chain
    cdef object setup  # keeps alive the arrays that the chain points into

    def __cinit__(self, setup, seed):
        self.setup = setup
        self.chain = new NativeChain(setup_of(setup), <uint64_t*>address(seed, np.uint64, 4), LANES)

    def __dealloc__(self):
        del self.chain

    @property
    def n_parameters(self):
        return self.chain.n_parameters()

    @property
    def n_sweeps(self):
        return self.chain.n_sweeps

    @property
    def work(self):
        return self.chain.work()

    def at_fault(self):
        return np.array(self.chain.at_fault(), np.int64)

    def start_like(self, Chain other):
        self.chain.start_like(other.chain[0])

    def start_from(self, times, bint narrow):
        cdef int32_t* start = ints(times, len(self.setup.position))
        with nogil:
            self.chain.start_from(start, narrow)

    def search(self, int most_sweeps, double gain):
        cdef bint found
        with nogil:
            found = self.chain.search(most_sweeps, gain)
        return found

    def draw(self, batch, int64_t number, double most_work, double gain):
        """Add to a `Batch` from its draw `number` on, and return the number of its next."""
        cdef Tally tally
        cdef Py_ssize_t n = len(self.setup.cases), width = self.setup.horizon + 2
        cdef Py_ssize_t n_values = self.chain.n_parameters(), n_kept = -(-batch.size // batch.every)
        cdef int64_t end = batch.size
        sums = batch.sums
        tally.belief, tally.outside = doubles(sums.belief, n * width), doubles(sums.outside, n * width)
        tally.source, tally.leaning = doubles(sums.source, n), doubles(sums.leaning, n)
        tally.ends = doubles(sums.ends, n * self.setup.n_stages * width)
        tally.struck = doubles(sums.struck, n)
        tally.first, tally.start = doubles(sums.first, n), doubles(sums.start, width)
        tally.infector = doubles(sums.infector, len(self.setup.layout.neighbour))
        tally.parameters, tally.every = doubles(sums.parameters, n_values), batch.every
        tally.kept_times = ints(batch.times, n_kept * n * (2 + self.setup.n_stages))
        tally.kept_parameters = doubles(batch.parameters, n_kept * n_values)
        with nogil:
            number = self.chain.draw(tally, number, end, most_work, gain)
        return number
