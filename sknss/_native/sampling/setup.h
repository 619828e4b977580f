// What Python hands to a chain: plain pointers into arrays that Python owns.
#pragma once
#include "../types.h"

namespace sknss::sampling {

// A loose history may begin this many steps before 0.
constexpr int LEAD = 2;

// Covariates on their principal axes, centred, and scaled so that the rows have mean square 1.
struct Design {
    int n_rows, n_columns;
    const float* values;   // [row][column]
    const double* power;   // column -> mean square
    const int32_t* node;   // row -> node
};

// A run of `Setup::cases` whose history is independent of all others', given the parameters.
struct Part {
    int32_t first_case, n_cases;
    int32_t last_seen;       // the last step that its observations speak of, or -1
    int32_t is_little_seen;  // whether a history drawn with no regard to them may well fit
};

// How long a stage of the disease lasts.
struct Stage {
    bool is_random, is_learned;
    double ending;          // the chance for each step of a geometric law, or the centre of its prior; else 0
    const double* chances;  // or [exactly, at least][steps from 0 to LEAD + horizon + 1]
};

struct Setup {
    Network network;
    const int32_t* position;  // node -> position in the network
    int n_nodes, horizon;
    double n_unlisted;  // further people without contacts, whom nothing infects ...
    int unlisted_until;  // ... up to this step
    int n_cases;
    const int32_t* cases;          // the nodes that may be infected; no other is visited
    int n_parts;
    const Part* parts;             // those worth a replay
    const int32_t* window;         // node -> (first time, last time, row of `log_likelihood` or -1)
    const double* log_likelihood;  // [row][time]

    const int32_t* band;        // node -> infectious steps, 0 for endless; null when all are endless
    const double* infectivity;  // age - 1 -> factor on the rate; null without a profile
    int n_ages;
    Stage latent, infectious;
    // Where they are random. By node: the first and last step at which each may end, and a row of `log_factors` or -1.
    const int32_t* stage_window;
    const double* log_factors;  // [row][step to the horizon]: of being in state I then
    int n_kinds;
    const double* rate;  // kind -> chance of transmission, or the centre of its prior
    bool learns_rate;
    double rate_variance;

    int n_sources;     // how many introductions a history must have; 0 where sources are independent
    bool start_floats;  // whether sources may come at any step

    bool draws_sources;  // whether step 0 has a source rate of its own
    double probit;       // of that rate, or the centre of its prior
    bool learns_probit;
    Design of_sources;

    const double* outside;  // [row][step from 0] -> hazard; learned levels and effects multiply its odds
    bool outside_by_node;
    int n_levels;  // 0 where the hazard is given; later steps keep the last
    double prior_cases, prior_trials, usual_rise, usual_effect;
    Design of_outside;

    int never() const { return horizon + 1; }
    int n_stages() const { return latent.is_random + infectious.is_random; }
    int first_outside_step() const { return start_floats ? 0 : 1; }
    bool may_introduce(int t) const { return start_floats ? t >= 0 : t == 0; }
};

// Sums over draws. Those by case follow `Setup::cases`.
struct Tally {
    double* belief;      // [case][time]
    double* outside;     // [case][time] chance of an arrival from outside at that time of infection; may be null
    double* ends;        // [case][random stage][time]
    double* source;      // case -> introduced or infected from outside
    double* struck;      // case -> the outside arrived when it was infected, perhaps with a contact
    double* leaning;     // case -> how well it would fit as one source more
    double* first;       // case -> share of the first infection
    double* start;       // time of the first infection
    double* infector;    // slot -> the neighbour infected the node
    double* parameters;  // the learned values, as `Parameters::report` lists them
    // Every so many draws are kept whole.
    int every;
    int32_t* kept_times;     // [draw][case][whether it is a source, the infection, the end of each random stage]
    double* kept_parameters;  // [draw][parameter]
};

}  // namespace sknss::sampling
