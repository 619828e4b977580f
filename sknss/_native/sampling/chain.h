// One Markov chain. A draw is an excursion through loose histories, from one that obeys the model to the next.
//
// Loose sweeps are reversible, so the histories at which they return follow the exact posterior, whatever the
// weights of straying. That still holds when an excursion that lasts too long is undone.
#pragma once
#include "background.h"
#include "leeway.h"
#include "periods.h"
#include "replay.h"
#include "sources.h"
#include "sweeper.h"
#include "transmission.h"

namespace sknss::sampling {

class Chain {
    // An excursion may last a random number of sweeps: few as a rule, and now and then enough to cross a barrier.
    static constexpr double USUAL_PATIENCE = 16, MOST_PATIENCE = 256;

    const Setup setup;
    const int lanes;
    Random random;
    History history;
    Sweeper sweeper;
    Replay replay;
    Blame blame;
    Transmission transmission;
    Sources sources;
    Background background;
    Periods periods;
    Parameters* const parameters[4] = {&transmission, &periods, &sources, &background};
    Leeway leeway;
    Strays strays;
    std::vector<Person> last_draw;  // by case
    double patience = 0, work_of_sweep = 0;
    Vector values;

    void refresh() {
        for (int c = 0; c < setup.n_cases; c++) history.refresh(setup.cases[c]);
    }

    void restart(bool narrow) {
        refresh();
        leeway = narrow ? Leeway::narrow() : Leeway();
        leeway.loosen(history, sweeper.introduction);
    }

    // Returns whether the history now obeys the model.
    bool sweep_loosely(double gain) {
        sweep<false>(sweeper, lanes);
        n_sweeps++;
        strays.find(history, random);
        if (gain > 0) leeway.tune(strays, setup, blame.n_from_outside, gain);
        const bool obeys = !strays.any(setup);
        if (obeys) Leeway::tighten(history, strays);
        else if (gain > 0) leeway.loosen(history, sweeper.introduction);
        return obeys;
    }

    void set_out() {
        for (int c = 0; c < setup.n_cases; c++) last_draw[c] = history.people[setup.cases[c]];
        patience = (USUAL_PATIENCE + setup.n_sources) * std::min(1 / random.uniform(), MOST_PATIENCE);
        leeway.loosen(history, sweeper.introduction);
    }

    void go_back() {
        for (int c = 0; c < setup.n_cases; c++) history.people[setup.cases[c]] = last_draw[c];
    }

    void complete_draw(const Tally& tally, int64_t number, double gain) {
        history.set_cost_of_escape(FORBIDDEN);
        replay.move();
        sweeper.tally = &tally;
        sweep<true>(sweeper, lanes);
        n_sweeps++;
        blame.assign(tally);
        bool has_moved = false;
        values.clear();
        for (Parameters* part : parameters) {
            if (part->update(blame.trials, gain)) {
                part->apply();
                has_moved = true;
            }
            part->report(values);
        }
        if (has_moved) refresh();

        const size_t n = values.size();
        for (size_t a = 0; a < n; a++) tally.parameters[a] += values[a];
        if (number % tally.every) return;
        const size_t kept = number / tally.every;
        std::copy(values.begin(), values.end(), tally.kept_parameters + kept * n);
        int32_t* times = tally.kept_times + kept * setup.n_cases * (2 + setup.n_stages());
        for (int c = 0; c < setup.n_cases; c++) {
            const Person& me = history.people[setup.cases[c]];
            *times++ = setup.draws_sources ? me.at == 0 : blame.trials.struck[setup.cases[c]];
            *times++ = me.at;
            if (setup.latent.is_random) *times++ = me.from;
            if (setup.infectious.is_random) *times++ = me.recovers;
        }
    }

public:
    int64_t n_sweeps = 0;

    Chain(const Setup& given, const uint64_t* seed, int lanes)
        : setup(given), lanes(lanes), random(seed), history(setup), sweeper(history, random), replay(history, random),
          blame(history, random, setup.learns_rate || setup.n_levels || setup.of_outside.n_columns || (setup.start_floats && !setup.n_sources)),
          transmission(history, random), sources(history, random), background(history, random), periods(history, random),
          last_draw(setup.n_cases) {
        for (Parameters* part : parameters) {
            part->apply();
            part->report(values);
        }
        const Network& network = setup.network;
        for (int c = 0; c < setup.n_cases; c++) {
            const int first = history.first_slot(setup.cases[c]), end = history.end_slot(setup.cases[c]);
            const int listed = network.contact_start ? network.contact_start[end] - network.contact_start[first] : 0;
            const int32_t* window = setup.window + 3 * (size_t)setup.cases[c];
            const double ages = setup.n_stages() ? setup.n_ages : window[0] == window[1] ? 1 : 1 + (setup.n_ages - 1) / 4.0;
            work_of_sweep += 40 + 3 * setup.horizon + (10.0 * (end - first) + 5.0 * listed) * ages;
        }
        for (const auto& [stage, law] : {std::pair(&setup.latent, &history.latent), std::pair(&setup.infectious, &history.infectious)})
            if (stage->is_random)
                work_of_sweep += setup.n_cases * (setup.horizon + 2.0) * (law->ending > 0 ? 20 : 15 + law->longest) *
                                 (setup.infectivity ? setup.horizon / 4.0 + 1 : 1);
    }

    int n_parameters() const { return values.size(); }
    // A count of the work so far, in about nanoseconds. Unlike a clock, it is the same in every run.
    double work() const {
        double total = n_sweeps * (work_of_sweep + 200) + replay.work;
        for (const Parameters* part : parameters) total += part->work;
        return total;
    }
    // The nodes at which the history last broke the model.
    std::vector<int> at_fault() const { return strays.escaped.empty() ? strays.introduced : strays.escaped; }

    // Takes a history, by node, that keeps to the windows. With `narrow`, straying starts out all but barred.
    void start_from(const int32_t* times, bool narrow) {
        for (int c = 0; c < setup.n_cases; c++) history.place(setup.cases[c], times[setup.cases[c]]);
        restart(narrow);
    }

    void start_like(const Chain& other) {
        history.people = other.history.people;
        restart(true);
    }

    // Lowers the weights of straying until the history obeys the model. Returns whether it does.
    bool search(int most_sweeps, double gain) {
        [[maybe_unused]] const FlushToZero flush;
        for (int done = 0; done < most_sweeps; done++)
            if (sweep_loosely(gain)) return set_out(), true;
        return false;
    }

    // Makes the draws from `number` up to `end`, or as many as `most_work` allows. Returns the next number.
    // It must follow a search that succeeded. Draws with a `gain` above 0 tune the chain, and are not exact.
    int64_t draw(const Tally& tally, int64_t number, int64_t end, double most_work, double gain) {
        [[maybe_unused]] const FlushToZero flush;
        for (const double limit = work() + most_work; number < end && work() < limit;) {
            if (!sweep_loosely(gain)) {
                if (--patience > 0) continue;
                go_back();
            }
            complete_draw(tally, number++, gain);
            set_out();
        }
        return number;
    }
};

}  // namespace sknss::sampling
