// Everything that the other nodes say of one node's history, step by step. Filling it costs degree + horizon.
#pragma once
#include <cstring>
#include <utility>

#include "../cpu.h"
#include "history.h"

namespace sknss::sampling {

// The logarithm of the factor by which one more infector raises a case's chance of infection. With few
// distinct rates the same questions keep coming, so the answers are remembered.
class Gains {
    struct Entry {
        uint64_t pressures;
        uint32_t introduction;
        double gain;
    } entries[512] = {};

    __attribute__((noinline)) static double work_out(double others, double push, double introduction) {
        if (push == 0) return 0;
        const double without = introduction - std::expm1(-others);
        const double with = introduction - std::expm1(-others - push);
        return without > 0 ? std::log(with / without) : std::log(with) + FORBIDDEN;
    }

    static SKNSS_INLINE uint32_t bits_of(float x) {
        uint32_t bits;
        std::memcpy(&bits, &x, sizeof bits);
        return bits;
    }

public:
    SKNSS_INLINE double operator()(float others, float push, float introduction) {
        const uint64_t pressures = (uint64_t)bits_of(push) << 32 | bits_of(others);
        Entry& entry = entries[(pressures + bits_of(introduction)) * 0x9e3779b97f4a7c15 >> 55];
        if (__builtin_expect(entry.pressures != pressures || entry.introduction != bits_of(introduction), 0))
            entry = {pressures, bits_of(introduction), work_out(others, push, introduction)};
        return entry.gain;
    }
};

class Timeline {
    // `push`, `cost` and `slope` hold changes from the step before, so an interval takes two entries.
    // `slope` and `point` add up to the log of the factor on everyone else if the node is infectious for that
    // step. Under a profile that factor depends on the age, so they hold the whole factor of an infection then.
    struct Step {
        double push, cost, slope, point;
    };
    History& history;
    const int horizon;
    std::vector<Step> step_space;
    std::vector<double> sum_space;
    Step* const steps;
    // Under a profile with random stages, each age keeps its own part of that factor.
    const int n_ages_apart;
    std::vector<Step> age_steps;
    std::vector<double> age_sums;
    Gains& gains;
    // Under a profile a neighbour acts differently at each step, so these hold the steps' own values.
    std::vector<Strength> pressed_space;
    std::vector<double> factor_space, joint;
    Strength* const pressed;
    double* const factor;  // on everyone else, if the node is infected then. It moves into `point` before it overflows
    double most_factor = 1;

    Step* of_age(int age) { return &age_steps[(age - 1) * step_space.size() + LEAD]; }

    SKNSS_INLINE void press(int from, int until, Strength strength) {
        steps[from].push += strength.push;
        steps[from].cost += strength.cost;
        steps[until + 1].push -= strength.push;
        steps[until + 1].cost -= strength.cost;
    }

    SKNSS_INLINE double gain(const Person& target, double mine, double push) {
        return gains(target.pressure - mine + target.outside, push, target.introduction);
    }

    // One static contact each way, at a constant rate.
    SKNSS_INLINE void add_steady(const Person& me, int slot, int earliest, double& slope) {
        const Person& other = history.people[history.network.neighbour[slot]];
        const Strength out = history.strengths[history.network.kind_out[slot]];
        press(other.from + 1, other.until, history.strengths[history.network.kind_in[slot]]);
        slope -= out.cost;
        steps[other.at].slope += out.cost;
        if (earliest < other.at && other.at <= horizon)
            steps[other.at].point += gain(other, me.infects_at(other.at) * out.push, out.push);
    }

    void add_incoming(int slot, int first, int last) {
        const Person& other = history.people[history.network.neighbour[slot]];
        if (other.from >= std::min(other.until, last) || other.until < first) return;
        history.each_contact(history.network.reverse[slot], [&](const Contact& contact) {
            if (!contact.is_static()) {
                if (other.infects_at(contact.step))
                    press(contact.step, contact.step, history.strength(contact, contact.step - other.at));
            } else if (!history.setup.infectivity) {
                press(other.from + 1, other.until, history.strength(contact, 1));
            } else {
                const Strength* by_age = &history.strengths[history.index_of(contact.kind, 1)];
                for (int t = std::max(other.from + 1, first), at = other.at, until = std::min(other.until, last); t <= until; t++) {
                    pressed[t].push += by_age[t - at - 1].push;
                    pressed[t].cost += by_age[t - at - 1].cost;
                }
            }
        });
    }

    void add_outgoing(const Person& me, int slot, double& slope) {
        const Person& other = history.people[history.network.neighbour[slot]];
        double push = 0;
        history.each_contact(slot, [&](const Contact& contact) {
            const Strength strength = history.strength(contact, 1);
            if (contact.acts_at(other.at)) push += strength.push;
            if (contact.is_static()) {
                slope -= strength.cost;
                steps[other.at].slope += strength.cost;
            } else if (contact.step < other.at) {
                steps[contact.step].point -= strength.cost;
            }
        });
        if (push > 0 && other.at <= horizon) steps[other.at].point += gain(other, me.infects_at(other.at) * push, push);
    }

    void take_logarithms(int first, int last) {
        for (int t = first; t <= last; t++)
            if (factor[t] != 1) steps[t].point += std::log(factor[t]);
        std::fill(factor_space.begin(), factor_space.end(), most_factor = 1);
    }

    // The same as `add_outgoing_by_age` where the ages need not stay apart, with no logarithm for each.
    void add_outgoing_in_all(const Person& me, int slot, int period, int first, int last) {
        const Person& other = history.people[history.network.neighbour[slot]];
        const int at = other.at, n_ages = std::min(period, at - first), least_age = std::max(at - last, 1);
        const bool is_near = least_age <= n_ages;  // or else a lasting contact makes no difference between the node's times
        if (n_ages < 1) return;
        const double* chance = nullptr;  // by age, of a transmission at the neighbour's time
        history.each_contact(slot, [&](const Contact& contact) {
            const size_t index = history.index_of(contact.kind, 1);
            if (contact.is_static()) {
                if (!is_near) return;
                double cost = 0;  // of the failures beyond those of the latest time
                for (int age = least_age; age <= n_ages; age++) {
                    steps[at - age].point -= cost;
                    cost += history.strengths[index + age - 1].cost;
                }
                steps[-LEAD].slope -= cost;
                steps[at - n_ages].slope += cost;
            } else if (contact.step < at) {
                for (int age = 1; age <= std::min(period, contact.step + LEAD); age++)
                    steps[contact.step - age].point -= history.strength(contact, age).cost;
            }
            if (at > horizon || !is_near || !contact.acts_at(at)) return;
            const double* one = &history.chances[index];
            if (!chance && contact.repeats == 1) return void(chance = one);
            for (int age = least_age; age <= n_ages; age++) {
                const double others = chance ? chance[age - 1] : 0;
                const double own = contact.repeats == 1 ? one[age - 1] : -std::expm1(-history.strength(contact, age).push);
                joint[age - 1] = others + (1 - others) * own;
            }
            chance = joint.data();
        });
        if (!chance) return;
        const double caught = -std::expm1(-(other.pressure - history.push(slot, me, at) + other.outside));
        const double without = other.introduction + caught;
        if (without < 1e-100) {
            for (int age = least_age; age <= n_ages; age++)
                if (chance[age - 1] > 0) steps[at - age].point += std::log(chance[age - 1]) + FORBIDDEN;
            return;
        }
        const double rise = (1 - caught) / without;
        for (int age = least_age; age <= n_ages; age++) factor[at - age] *= 1 + rise * chance[age - 1];
        if ((most_factor *= 1 + rise) > 1e200) take_logarithms(first, last);
    }

    void add_outgoing_by_age(const Person& me, int slot, int period) {
        const Person& other = history.people[history.network.neighbour[slot]];
        history.each_contact(slot, [&](const Contact& contact) {
            if (contact.is_static()) {  // each age is a failed trial for all infections that long before `other.at`
                for (int age = 1; age <= std::min(period, other.at + LEAD); age++) {
                    of_age(age)[-LEAD].slope -= history.strength(contact, age).cost;
                    of_age(age)[other.at - age].slope += history.strength(contact, age).cost;
                }
            } else if (contact.step < other.at) {
                for (int age = 1; age <= std::min(period, contact.step + LEAD); age++)
                    of_age(age)[contact.step - age].point -= history.strength(contact, age).cost;
            }
        });
        if (other.at > horizon) return;
        const double mine = history.push(slot, me, other.at);
        for (int age = 1; age <= std::min(period, other.at + LEAD); age++)
            of_age(age)[other.at - age].point += gain(other, mine, history.push_at_age(slot, age, other.at));
    }

public:
    // By time, from -LEAD to "never":
    double* const pressure;  // of the contacts
    double* const spared;    // the log chance that nothing has infected the node before
    double* const effect;    // the log factor on everyone else, summed up to that step unless under a profile

    Timeline(History& history, Gains& gains)
        : history(history), horizon(history.setup.horizon), step_space(LEAD + horizon + 3),
          sum_space(3 * step_space.size()), steps(&step_space[LEAD]),
          n_ages_apart(history.setup.infectivity && history.setup.n_stages() ? history.setup.n_ages : 0),
          age_steps(n_ages_apart * step_space.size()), age_sums(age_steps.size()), gains(gains),
          pressed_space(step_space.size()), factor_space(step_space.size(), 1), joint(history.setup.n_ages),
          pressed(&pressed_space[LEAD]), factor(&factor_space[LEAD]),
          pressure(&sum_space[LEAD]),
          spared(pressure + step_space.size()), effect(spared + step_space.size()) {}

    // By time of infection, the log factor on everyone else of being infectious at this age.
    const double* by_age(int age) const { return &age_sums[(age - 1) * step_space.size() + LEAD]; }

    // Times of infection before `earliest` and after `latest` may be left wrong, and the others by a constant.
    void fill(int i, int earliest, int latest) {
        const Person me = history.people[i];
        const bool has_profile = history.setup.infectivity;
        const int first = history.first_slot(i), end = history.end_slot(i);
        double slope = 0;
        if (history.is_steady()) {
            for (int slot = first; slot < end; slot++) add_steady(me, slot, earliest, slope);
        } else {
            for (int slot = first; slot < end; slot++) {
                add_incoming(slot, earliest, latest);
                if (!has_profile) add_outgoing(me, slot, slope);
                else if (n_ages_apart) add_outgoing_by_age(me, slot, history.period(i));
                else add_outgoing_in_all(me, slot, history.period(i), earliest, latest);
            }
            if (most_factor > 1) take_logarithms(earliest, latest);
        }
        const float* outside = history.outside_row(i);
        double push = 0, cost = 0, escaped = 0, total = 0;
        const auto add_up = [&](int t, double from_outside) __attribute__((always_inline)) {
            const Step step = steps[t];
            steps[t] = {};
            slope += step.slope;
            effect[t] = total = (has_profile ? 0 : total) + (slope + step.point);
            const Strength own = has_profile ? std::exchange(pressed[t], {}) : Strength{};
            pressure[t] = (push += step.push) + own.push;
            spared[t] = escaped;
            escaped -= (cost += step.cost) + own.cost + from_outside;
        };
        for (int t = -LEAD; t < 0; t++) add_up(t, 0);
        add_up(0, history.at_start[i]);
        for (int t = 1; t <= horizon; t++) add_up(t, outside[t]);
        pressure[horizon + 1] = 0;
        effect[horizon + 1] = has_profile ? 0 : total;
        spared[horizon + 1] = escaped;
        steps[horizon + 1] = steps[horizon + 2] = {};
        for (size_t at = 0; at < age_steps.size(); at++) {
            slope = (at % step_space.size() ? slope : 0) + age_steps[at].slope;
            age_sums[at] = slope + std::exchange(age_steps[at], {}).point;
        }
    }
};

}  // namespace sknss::sampling
