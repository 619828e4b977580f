// The chances with which a slot's listed contacts transmit, by the infector's age and the step of arrival.
#pragma once
#include <algorithm>
#include <cmath>

#include "../types.h"

namespace sknss {

// Fills one pattern of `Hazards::table`.
inline void tabulate(const Network& network, const Model& model, int slot, float* table) {
    const int32_t *first = network.contacts + 3 * (size_t)network.contact_start[slot],
                  *end = network.contacts + 3 * (size_t)network.contact_start[slot + 1];
    for (int row = 0; row < model.hazards.n_rows; row++) {
        float *hits = table + (size_t)row * 2 * model.width, *misses = hits + model.width;
        std::fill_n(hits, model.width, 0.0f);
        std::fill_n(misses, model.width, 1.0f);
        for (const int32_t* contact = first; contact < end; contact += 3) {
            double hit = model.rate[contact[0]] * (model.max_band ? model.infectivity[row] : 1), miss = 1 - hit;
            if (contact[2] > 1 && miss > 0) {
                // A long contact may be all but certain to transmit, but never quite.
                miss = std::max(std::pow(miss, contact[2]), 1e-37);
                hit = -std::expm1(contact[2] * std::log1p(-hit));
            }
            const bool lasts = contact[1] < 0;
            for (int t = lasts ? 1 : contact[1], last = lasts ? model.horizon : t; t <= last; t++) {
                hits[t] += misses[t] * hit;
                misses[t] *= miss;
            }
        }
    }
}

inline size_t pattern_size(const Model& model) { return (size_t)model.hazards.n_rows * 2 * model.width; }

inline void tabulate_all(const Network& network, const Model& model, int n_threads) {
    const Hazards& hazards = model.hazards;
#pragma omp parallel for schedule(static) num_threads(n_threads) if (hazards.n_patterns > 256)
    for (int pattern = 0; pattern < hazards.n_patterns; pattern++)
        tabulate(network, model, hazards.example[pattern], hazards.table + pattern * pattern_size(model));
}

}  // namespace sknss
