// A move of many nodes at once: run the outbreak forward afresh from some step, and keep that if it fits.
//
// Past the last observation it always fits, so forecasts need no mixing. Where little was observed, it also jumps
// between an outbreak that took off and one that did not, which single-node moves all but cannot.
#pragma once
#include <functional>
#include <utility>

#include "history.h"
#include "random.h"

namespace sknss::sampling {

class Replay {
    History& history;
    const Setup& setup;
    Random& random;
    std::vector<int> open;  // the nodes that are not infected by the step from which it runs
    std::vector<Person> before;
    std::vector<std::pair<int, int>> arrivals;  // a heap of (step, node)

    int first_success(const Person& infector, const Contact& contact, int after) {
        const int from = std::max(infector.from, after) + 1;
        double needed = random.exponential();
        if (contact.is_static() && !setup.infectivity) {
            const double step = from + std::floor(needed / history.strength(contact, 1).push);
            return step <= infector.until ? (int)step : setup.never();
        }
        const int last = contact.is_static() ? infector.until : std::min(contact.step, infector.until);
        for (int t = std::max(from, contact.step); t <= last; t++)
            if ((needed -= history.strength(contact, t - infector.at).push) < 0) return t;
        return setup.never();
    }

    void expect(int t, int i) {
        if (t > setup.horizon) return;
        arrivals.emplace_back(t, i);
        std::push_heap(arrivals.begin(), arrivals.end(), std::greater<>());
    }

    void spread_from(int i, int after) {
        if (history.people[i].until <= after) return;
        for (int slot = history.first_slot(i); slot < history.end_slot(i); slot++) {
            const int j = history.network.neighbour[slot];
            if (history.people[j].at <= std::max(history.people[i].at, after)) continue;
            history.each_contact(slot, [&](const Contact& contact) { expect(first_success(history.people[i], contact, after), j); });
        }
    }

    void come_from_outside(int i, int after) {
        double needed = random.exponential();
        for (int t = after + 1; t <= setup.horizon; t++)
            if ((needed -= history.outside_at(i, t)) < 0) return expect(t, i);
    }

    double log_weight_of_stages(const Person& me, const int32_t* window) const {
        if (me.from < window[0] || me.from > window[1] || me.recovers < window[2] || me.recovers > window[3]) return -HUGE_VAL;
        double total = 0;
        for (int t = me.from; window[4] >= 0 && t < me.recovers; t++) total += setup.log_factors[(size_t)window[4] * setup.never() + t];
        return total;
    }

    double log_weight() const {
        double total = 0;
        for (int i : open) {
            const Person& me = history.people[i];
            const int32_t* window = setup.window + 3 * (size_t)i;
            if (me.at < window[0] || me.at > window[1]) return -HUGE_VAL;
            if (window[2] >= 0) total += setup.log_likelihood[(size_t)window[2] * (setup.never() + 1) + me.at];
            if (setup.n_stages()) total += log_weight_of_stages(me, setup.stage_window + 5 * (size_t)i);
            if (me.introduction == INTRODUCED) total += std::log(history.appeal[i]);
        }
        return total;
    }

    // Returns false as soon as the new history cannot be kept.
    bool run(const int32_t* cases, int n_cases, int after) {
        arrivals.clear();
        int n_introduced = 0;
        for (int i : open) {
            n_introduced += history.people[i].introduction == INTRODUCED;
            history.people[i].introduction = 0;
            history.place(i, setup.never());
            if (!setup.n_sources) come_from_outside(i, after);
        }
        while (n_introduced--) {
            const int i = open[random.below(open.size())];
            if (std::exchange(history.people[i].introduction, INTRODUCED)) return false;
            history.place_at_random(i, setup.start_floats ? after + 1 + random.below(setup.horizon - after) : 0, random);
        }
        for (int c = 0; c < n_cases; c++)
            if (history.is_infected(cases[c])) spread_from(cases[c], after);
        while (!arrivals.empty()) {
            std::pop_heap(arrivals.begin(), arrivals.end(), std::greater<>());
            const auto [t, i] = arrivals.back();
            arrivals.pop_back();
            if (history.people[i].at <= t) continue;
            if (t < setup.window[3 * (size_t)i] || history.people[i].introduction == INTRODUCED) return false;
            history.place_at_random(i, t, random);
            spread_from(i, after);
        }
        return true;
    }

    void attempt(const int32_t* cases, int n_cases, int after) {
        open.clear();
        before.clear();
        for (int c = 0; c < n_cases; c++)
            if (history.people[cases[c]].at > after) {
                open.push_back(cases[c]);
                before.push_back(history.people[cases[c]]);
            }
        const double to_beat = log_weight() - random.exponential();
        if (run(cases, n_cases, after) && log_weight() > to_beat) {
            for (int i : open) history.refresh(i);
        } else {
            for (size_t k = 0; k < open.size(); k++) history.people[open[k]] = before[k];
        }
        work += (60.0 + setup.horizon) * n_cases;
    }

public:
    double work = 0;

    Replay(History& history, Random& random) : history(history), setup(history.setup), random(random) {}

    // The history must obey the model.
    void move() {
        for (const Part* part = setup.parts; part < setup.parts + setup.n_parts; part++) {
            const int32_t* cases = setup.cases + part->first_case;
            if (part->is_little_seen)
                attempt(cases, part->n_cases, random.below(2) ? -1 : random.below(part->last_seen + 2) - 1);
            if (part->last_seen < setup.horizon) attempt(cases, part->n_cases, part->last_seen);
        }
    }
};

}  // namespace sknss::sampling
