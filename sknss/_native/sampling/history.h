// One history of the outbreak, and the pressures that the current parameters put on it.
//
// A pressure is minus the logarithm of the chance of escaping for one step, so pressures add up.
#pragma once
#include <algorithm>
#include <cmath>
#include <vector>

#include "law.h"
#include "setup.h"

namespace sknss::sampling {

// Contacts' pressures are multiples of this, so adding and removing them is exact, and none leaves exactly 0.
constexpr double QUANTUM = 0x1p-36;
// The pressure of a contact that cannot fail, and minus the log weight of what cannot happen.
constexpr double CERTAIN = 40, FORBIDDEN = 1e5;
// No chance of infection from outside is smaller, unless it is 0.
constexpr double LEAST_OUTSIDE = 1e-25;
// The `introduction` of a case that is known to be one: beside it, contacts add nothing.
constexpr float INTRODUCED = 1e30f;

struct Person {
    int32_t at;        // the time of infection
    int32_t from;      // the first step in state I. The node can infect at the steps after it, ...
    int32_t until;     // ... up to this one, which is within the horizon unless `from` is not
    int32_t recovers;  // the first step in state R. Like the others it is at most "never"
    // What could have infected it at that time: contacts, the outside, and the weight of an introduction.
    double pressure;
    float outside, introduction;

    bool infects_at(int t) const { return (from < t) & (t <= until); }
};

// A contact pushes its target towards infection, and escaping it has a cost. The two differ only for a contact
// that cannot fail, which a loose history may escape all the same.
struct Strength {
    double push, cost;
};

// A row of `Network::contacts`.
struct Contact {
    int32_t kind, step, repeats;
    bool is_static() const { return step < 0; }
    bool acts_at(int t) const { return step < 0 || step == t; }
};

struct History {
    const Setup& setup;
    const Network& network;
    std::vector<Person> people;
    Law latent, infectious;
    std::vector<Strength> strengths;  // [kind][age - 1]
    std::vector<double> chances;      // the same, as chances of transmission
    std::vector<size_t> certain;      // the strengths that cannot fail
    // [row][pressure at a time, its sum before that time][time from -LEAD]. "Never" needs no cause, so its
    // pressure is certain. Step 0 is left to `at_start`.
    std::vector<float> outside;
    std::vector<float> at_start;      // node -> pressure from outside at step 0
    std::vector<float> appeal;        // node -> factor on the weight of its introduction
    const bool outside_by_node;
    const size_t width;  // of a row over time, with a vector to spare after "never"

    explicit History(const Setup& setup)
        : setup(setup), network(setup.network), people(setup.n_nodes, {setup.never(), setup.never(), setup.never(), setup.never(), 0, CERTAIN, 0}),
          latent(setup.latent, setup.horizon), infectious(setup.infectious, setup.horizon),
          strengths((size_t)setup.n_kinds * setup.n_ages), chances(strengths.size()), at_start(setup.n_nodes), appeal(setup.n_nodes, 1),
          outside_by_node(setup.outside_by_node || setup.of_outside.n_columns), width(LEAD + setup.never() + 8) {
        outside.resize((outside_by_node ? setup.n_nodes : 1) * 2 * width);
    }

    int first_slot(int i) const { return network.slot_start[setup.position[i]]; }
    int end_slot(int i) const { return network.slot_start[setup.position[i] + 1]; }
    // For how many steps after its infection a node can infect, unless a random recovery comes first.
    int period(int i) const { return setup.band && setup.band[i] ? setup.band[i] : setup.horizon + LEAD + 1; }
    // Whether every contact is static and has one rate, whatever the age of the infection.
    bool is_steady() const { return !setup.infectivity && !network.contact_start; }
    bool is_infected(int i) const { return people[i].at <= setup.horizon; }

    void place(int i, int at, int from, int recovers) {
        Person& me = people[i];
        me.at = at, me.from = from, me.recovers = recovers;
        me.until = std::max(from, std::min({recovers, at + period(i), setup.horizon}));
    }
    // Any random stages are as kind to the spread as can be.
    void place(int i, int at) {
        place(i, at, setup.latent.is_random ? std::min(at + latent.shortest, setup.never()) : at, setup.never());
    }
    void place_at_random(int i, int at, Random& random) {
        const int never = setup.never(), from = setup.latent.is_random ? latent.draw(at, never, random) : at;
        place(i, at, from, setup.infectious.is_random ? infectious.draw(from, never, random) : never);
    }

    size_t index_of(int kind, int age) const {
        return setup.infectivity ? (size_t)kind * setup.n_ages + age - 1 : kind;
    }
    Strength strength(const Contact& contact, int age) const {
        const Strength one = strengths[index_of(contact.kind, age)];
        return {one.push * contact.repeats, one.cost * contact.repeats};
    }

    // Calls `use` with each contact by which the node of this slot can infect its neighbour.
    template <class Use>
    __attribute__((always_inline)) void each_contact(int slot, Use use) const {
        if (!network.contact_start) return use(Contact{network.kind_out[slot], -1, 1});
        const Contact* contacts = (const Contact*)network.contacts;
        for (int c = network.contact_start[slot]; c < network.contact_start[slot + 1]; c++) use(contacts[c]);
    }

    // The pressure across a slot at step t, from a node that is `age` steps into its infection.
    double push_at_age(int slot, int age, int t) const {
        double total = 0;
        each_contact(slot, [&](const Contact& contact) {
            if (contact.acts_at(t)) total += strength(contact, age).push;
        });
        return total;
    }
    double push(int slot, const Person& infector, int t) const {
        return infector.infects_at(t) ? push_at_age(slot, t - infector.at, t) : 0;
    }
    // The same for the other direction: from the slot's neighbour.
    double push_from(int slot, int t) const { return push(network.reverse[slot], people[network.neighbour[slot]], t); }

    // For all trials of node i that failed, calls `use` with a range of strengths and the number at each.
    template <class Use>
    void each_failure(int i, Use use) const {
        const Person& me = people[i];
        for (int slot = first_slot(i); slot < end_slot(i); slot++) {
            const int last = std::min(me.until, people[network.neighbour[slot]].at - 1);
            each_contact(slot, [&](const Contact& contact) {
                if (!contact.is_static()) {
                    if (me.from < contact.step && contact.step <= last)
                        use(index_of(contact.kind, contact.step - me.at), 1, contact.repeats);
                } else if (!setup.infectivity) {
                    use(contact.kind, 1, std::max(last - me.from, 0));
                } else if (me.from < last) {
                    use(index_of(contact.kind, me.from - me.at + 1), last - me.from, 1);
                }
            });
        }
    }

    float* outside_row(int i) { return &outside[(outside_by_node ? i * 2 * width : 0) + LEAD]; }
    float outside_at(int i, int t) { return t ? outside_row(i)[t] : at_start[i]; }
    // `odds` gives those of infection from outside at a step from 1.
    template <class Odds>
    void set_outside(int i, Odds odds) {
        float *row = outside_row(i), *so_far = row + width;
        double total = 0;
        for (int t = 1; t <= setup.horizon; t++) so_far[t + 1] = total += row[t] = outside_pressure(odds(t));
        row[setup.never()] = CERTAIN;
    }
    static float outside_pressure(double odds) {
        return odds > 0 ? std::clamp(std::log1p(odds), LEAST_OUTSIDE, CERTAIN) : 0;
    }

    void set_rates(const double* rate) {
        certain.clear();
        for (int kind = 0; kind < setup.n_kinds; kind++)
            for (int age = 1; age <= setup.n_ages; age++) {
                const double chance = rate[kind] * (setup.infectivity ? setup.infectivity[age - 1] : 1);
                const double push = chance < 1 ? std::ceil(-std::log1p(-chance) / QUANTUM) * QUANTUM : CERTAIN;
                strengths[index_of(kind, age)] = {push, push};
                chances[index_of(kind, age)] = std::min(chance, 1.0);
                if (chance >= 1) certain.push_back(index_of(kind, age));
            }
    }
    void set_cost_of_escape(double cost) {
        for (size_t index : certain) strengths[index].cost = cost;
    }

    // Brings a case's cached pressures up to date with the times and the parameters.
    void refresh(int i) {
        Person& me = people[i];
        me.outside = outside_at(i, me.at);
        me.pressure = 0;
        if (is_infected(i))
            for (int slot = first_slot(i); slot < end_slot(i); slot++) me.pressure += push_from(slot, me.at);
    }
};

}  // namespace sknss::sampling
