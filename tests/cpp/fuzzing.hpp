// Seeded arguments that are mostly sensible and now and then absurd, and the loop that tries them.
#pragma once

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <limits>
#include <random>
#include <stdexcept>
#include <vector>

class Dice {
public:
    /// The seed also sets how often an argument is absurd, so that some cases get as far as a solve.
    explicit Dice(unsigned seed) : engine_(seed), rarity_(std::size_t{8} << seed % 6) {}

    std::size_t below(std::size_t end) { return engine_() % end; }
    bool one_in(std::size_t count) { return below(count) == 0; }
    bool goes_wrong() { return one_in(rarity_); }

    template <class Item>
    Item one_of(std::initializer_list<Item> items) {
        return items.begin()[below(items.size())];
    }

    /// Below `end`, unless it goes wrong.
    std::uint32_t index(std::size_t end) {
        if (end > 0 && !goes_wrong()) return static_cast<std::uint32_t>(below(end));
        return one_of<std::uint32_t>(
            {static_cast<std::uint32_t>(end), 1000, INT32_MAX, 1U << 31, UINT32_MAX});
    }

    std::vector<std::uint32_t> indices(std::size_t end) {
        std::vector<std::uint32_t> list(goes_wrong() ? 0 : 1 + below(3));
        for (std::uint32_t& item : list) item = index(end);
        return list;
    }

    /// Near 1, unless it goes wrong. Then it is either invalid or extreme.
    double number() {
        constexpr double kInfinity = std::numeric_limits<double>::infinity();
        if (!goes_wrong()) return one_of({0.3, 0.5, 1.0, 1.0, 2.0, 3.0});
        if (one_in(2)) return one_of({0.0, -0.0, -1.0, kInfinity, -kInfinity, std::nan("")});
        return one_of(
            {5e-324, 1e-300, 1e-150, 1e-30, 1e-9, 1e-3, 50.0, 1e3, 1e6, 1e15, 1e30, 1e150, 1e300, 1.7e308});
    }

    double probability() { return goes_wrong() ? number() : one_of({0.0, 0.3, 1.0}); }

private:
    std::mt19937 engine_;
    std::size_t rarity_;
};

inline void expect(bool holds, const char* claim) {
    if (!holds) throw std::logic_error(claim);
}

inline void expect_probability(double value, double error) {
    expect(value >= 0 && value <= 1, "a probability is between 0 and 1");
    expect(error >= 0, "an error is 0 or more");
}

/// Arguments: the number of cases, and the first seed. `attempt` says whether it got an answer.
template <class Attempt>
int fuzz(int argument_count, char** arguments, const Attempt& attempt) {
    const unsigned long cases = argument_count > 1 ? std::strtoul(arguments[1], nullptr, 10) : 1000;
    const unsigned long first = argument_count > 2 ? std::strtoul(arguments[2], nullptr, 10) : 0;
    unsigned long answered = 0;
    int status = 0;
    for (auto seed = static_cast<unsigned>(first); seed < first + cases; ++seed) {
        std::fprintf(stderr, "%u\r", seed);  // A crash leaves its seed behind.
        try {
            Dice dice(seed);
            answered += attempt(dice) ? 1 : 0;
        } catch (const std::exception& error) {
            std::printf("seed %u: %s\n", seed, error.what());
            std::fflush(stdout);
            status = 1;
        }
    }
    std::printf("%lu of %lu cases were answered\n", answered, cases);
    return status;
}
