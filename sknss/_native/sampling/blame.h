// Who infected whom in a history that obeys the model, and the trials from which the rates are learned.
//
// Arrivals at the same step share the blame equally. That is the chance of being the first to succeed when a
// case's possible causes try in a random order. Those after the first success need no outcome.
#pragma once
#include <utility>

#include "history.h"
#include "random.h"

namespace sknss::sampling {

struct Trials {
    std::vector<double> hits;      // by kind
    std::vector<double> failures;  // [kind][age - 1]
    // By node: the last step at which the outside tried, and whether that try, or an introduction, infected it.
    std::vector<int32_t> last_tried;
    std::vector<uint8_t> struck;

    explicit Trials(const Setup& setup)
        : hits(setup.learns_rate ? setup.n_kinds : 0), failures(hits.size() * setup.n_ages),
          last_tried(setup.n_nodes, setup.horizon), struck(setup.n_nodes) {}
};

class Blame {
    static constexpr int OUTSIDE = -1;
    struct Cause {
        int slot;
        double pressure;
    };
    const History& history;
    const Setup& setup;
    Random& random;
    std::vector<Cause> causes;
    std::vector<double> more_failures;  // than at the strength before

    void shuffle_in(Cause cause) {
        if (cause.pressure <= 0) return;
        causes.push_back(cause);
        std::swap(causes.back(), causes[random.below(causes.size())]);
    }

    void share(int c, const Tally& tally, double chance) {
        double unexplained = 1 / chance, last_pressure = 0, hit = 0;
        for (const Cause& cause : causes) {
            if (cause.pressure != last_pressure) hit = -std::expm1(-(last_pressure = cause.pressure));
            (cause.slot == OUTSIDE ? tally.source[c] : tally.infector[cause.slot]) += unexplained * hit;
            if (cause.slot == OUTSIDE) {
                n_from_outside += unexplained * hit;
                tally.struck[c] += hit / chance;
            }
            unexplained *= 1 - hit;
        }
    }

    // The first success comes when the causes' pressures have added up to `needed`.
    void count(int i, double needed) {
        const int t = history.people[i].at;
        for (const Cause& cause : causes) {
            if (cause.slot == OUTSIDE) {
                trials.last_tried[i] = t;
                trials.struck[i] = needed < cause.pressure;
            } else if (setup.learns_rate) {
                const int age = t - history.people[history.network.neighbour[cause.slot]].at;
                double left = needed;
                history.each_contact(history.network.reverse[cause.slot], [&](const Contact& contact) {
                    const size_t index = history.index_of(contact.kind, age);
                    const double push = history.strengths[index].push;
                    if (left < 0 || !contact.acts_at(t) || push == 0) return;
                    trials.failures[index] += std::min(std::floor(left / push), (double)contact.repeats);
                    trials.hits[contact.kind] += (left -= push * contact.repeats) < 0;
                });
            }
            if ((needed -= cause.pressure) < 0) return;
        }
    }

    void explain(int c, const Tally& tally) {
        const int i = setup.cases[c];
        const Person& me = history.people[i];
        causes.clear();
        shuffle_in({OUTSIDE, me.outside});
        if (me.pressure > 0)
            for (int slot = history.first_slot(i); slot < history.end_slot(i); slot++)
                shuffle_in({slot, history.push_from(slot, me.at)});
        const double chance = -std::expm1(-me.pressure - me.outside);
        share(c, tally, chance);
        if (counts_trials) count(i, -std::log1p(-chance * random.uniform()));
    }

public:
    Trials trials;
    const bool counts_trials;
    double n_from_outside = 1;  // in the last history, introductions aside

    Blame(const History& history, Random& random, bool counts_trials)
        : history(history), setup(history.setup), random(random),
          more_failures(setup.learns_rate * history.strengths.size() + 1), trials(setup), counts_trials(counts_trials) {}

    void assign(const Tally& tally) {
        std::fill(trials.hits.begin(), trials.hits.end(), 0);
        std::fill(trials.failures.begin(), trials.failures.end(), 0);
        n_from_outside = 0;
        int start = setup.never(), n_first = 0;
        for (int c = 0; c < setup.n_cases; c++) {
            const int i = setup.cases[c];
            const Person& me = history.people[i];
            trials.last_tried[i] = me.at - 1;
            trials.struck[i] = me.introduction == INTRODUCED;
            if (!history.is_infected(i)) continue;
            if (me.at <= start) n_first = me.at < start ? 1 : n_first + 1;
            start = std::min(start, me.at);
            if (trials.struck[i]) tally.source[c] += 1;
            else explain(c, tally);
            if (setup.learns_rate) history.each_failure(i, [&](size_t index, int n, int count) {
                more_failures[index] += count;
                more_failures[index + n] -= count;
            });
        }
        double failures = 0;
        for (size_t index = 0; index < trials.failures.size(); index++)
            trials.failures[index] += failures += std::exchange(more_failures[index], 0);
        tally.start[start] += 1;
        for (int c = 0; n_first && c < setup.n_cases; c++)
            if (history.people[setup.cases[c]].at == start) tally.first[c] += 1.0 / n_first;
    }
};

}  // namespace sknss::sampling
