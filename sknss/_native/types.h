// What Python hands to the kernels: plain pointers into arrays that Python owns.
#pragma once
#include <cstddef>
#include <cstdint>

namespace sknss {

// A slot is one end of a pair of nodes in contact. It holds the message that its node sends across.
// Nodes are visited round by round, and the chunks of a round at once. Neighbours in two chunks of one round hear
// copies of each other's messages, which are made before the sweep and stored after the slots' own.
struct Network {
    int n_rounds;
    int n_slots, n_copies;
    int max_degree;
    const int32_t* round_start;   // round -> chunks
    const int32_t* chunk_start;   // chunk -> positions; a chunk is one thread's unit of work
    const int32_t* node;          // position -> node
    const int32_t* slot_start;    // position -> slots
    const int32_t* neighbour;     // slot -> node
    const int32_t* reverse;       // slot -> the neighbour's slot
    const int32_t* heard;         // slot -> the neighbour's message, or its copy
    const int32_t* copied;        // copy -> slot
    // Either each slot has one static contact each way, of these kinds (kind 0 has rate 0) ...
    const int32_t* kind_in;
    const int32_t* kind_out;
    // ... or each slot lists the contacts by which its node can infect the neighbour.
    const int32_t* contact_start;
    const int32_t* contacts;  // rows of (kind, step of arrival or -1 for all steps, repeats)
};

// Numbers too small for a float travel as a mantissa and a power of two.
struct Table {
    const float* mantissa;
    const int32_t* exponent;
};

// Infectious periods that each node draws for itself.
struct Recovery {
    int longest;            // 0 where they are not random
    const double* chances;  // [exactly, at least][steps from 0 to horizon + 1]
    const int32_t* window;  // node -> (2 unused, first step of state R, last step, row of `factors` or -1)
    const double* factors;  // [row][step to the horizon]: the likelihood of being in state I then
};

// What listed contacts transmit. Slots with the same list share a pattern.
struct Hazards {
    int n_rows;  // one for each age under a profile, and else one for all
    int n_patterns;
    const int32_t* example;  // pattern -> a slot that has it
    const int32_t* inward;   // slot -> pattern
    const int32_t* outward;
    float* table;  // [pattern][row][hit, miss][time]; null where that would be too large
};

struct Model {
    int horizon;
    int width;  // horizon + 2, rounded up to a multiple of 8
    int n_kinds;
    int max_band;
    const double* rate;         // kind -> chance of transmission
    const int32_t* band;        // node -> infectious steps, 0 for endless; null when all are endless
    const double* infectivity;  // age - 1 -> factor on the rate
    const int32_t* window;      // node -> (first time, last time, row of `likelihood` or -1)
    Table likelihood;           // [row][time]
    Table own;                  // [row][not yet, arrives, hazard][time]: infection from outside
    bool own_by_node;
    const double* prior_odds;  // node -> odds of being a source
    Recovery recovery;
    Hazards hazards;
};

enum Task { START, UPDATE, MEASURE, ATTRIBUTE };
enum Status { FINE, NEEDS_RANGE, IMPOSSIBLE };

// The last two are expected numbers: of arrivals from outside, and of steps at which one could have come.
enum Totals { SUMMED_CHANGE, LARGEST_CHANGE, LOG_EVIDENCE, ARRIVALS, EXPOSURE, N_TOTALS };

// One visit to every node. Outputs that are null are skipped.
struct Pass {
    int task;
    bool wide;  // whether messages are stored with exponents
    bool counts_arrivals;
    float damping;
    float* messages;  // [slot][not yet, arrives][time]; where wide, each vector's exponents follow it.
                      // Under random recovery it holds the doubles of recovery.h
    uint8_t* status;  // node
    double* evidence;  // node -> likelihood ratio of source to not source
    float* summary;    // node -> (source probability, mean time / sqrt(horizon + 1))
    float* belief;     // [node][time]
    float* outside;    // [node][time] chance of an arrival from outside at the time of infection
    float* recovered;  // [node][time] the first step of state R, where that is random
    double* totals;    // chunk -> Totals
    double* trials;    // [chunk][kind] -> (expected transmissions, expected trials)
    float* infector;   // slot -> chance that the neighbour infected the node
    const int32_t* rule_start;  // bit length of the degree -> rows of `rule`
    const double* rule;         // rows of (point, weight): quadrature on [0, 1]
};

constexpr int MOST_STEPS = 8;

// Steps are in the logarithms of the messages. A node's residual is the sum over its slots, weighted by the root
// of its belief: an entry may be tiny, and yet decide the neighbour's time.
struct Extrapolation {
    int n_nodes, size;  // the entries of a message
    int n_steps;        // that are stored, with this one
    int step;           // which of them this one replaces, or -1 if it cannot be compared with the last
    int n_hops;
    double ridge;
    int width;
    const float* belief;    // [node][time]
    float *input, *result;  // [slot][entry] before the last sweeps, and after them
    float* result_steps;    // [step][slot][entry]
    float* residual;        // [position][entry]
    float* residual_steps;  // [step][position][entry]
    double* products;       // [2][node][the lower triangle of the steps' products, then those with the residual]

    int n_products() const { return n_steps * (n_steps + 3) / 2; }
    double* products_of(int hop, int node) const { return products + ((size_t)(hop % 2) * n_nodes + node) * n_products(); }
};

// A matrix in C order, and how a pass over it is shared out.
struct Dense {
    const void* entries;
    int entry_size;  // in bytes
    std::ptrdiff_t n, m;
    int n_parts, lanes, n_threads;
};

constexpr int MOST_NARROW = 64;  // the columns of F, and one more, up to which EP uses priors/narrow.h

// The rows' side of an AMP step. Row i's field has variance `variance[i]` before the noise.
struct Fields {
    double offset;
    double noise_variance;
    const double* variance;
    const double* last_pull;
    const double* evidence;
    double* out;  // [mean, pull, stiffness, prior odds][row]
};

}  // namespace sknss
