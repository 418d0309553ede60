// The exceptions that the core throws, besides std::bad_alloc.
#pragma once

#include <stdexcept>
#include <string>

namespace firerel {

/// The model or the request is not valid. The message names the element and the cause.
class InputError : public std::invalid_argument {
public:
    using std::invalid_argument::invalid_argument;
};

/// What may let a job pass a limit. Several combine with `|`.
enum class Remedy : unsigned {
    none = 0,
    more_memory = 1U << 0,
    simulation = 1U << 1,  ///< In place of a Markov model.
    fewer_times = 1U << 2,
    long_run = 1U << 3,  ///< A shorter time, or an infinite one.
    more_effort = 1U << 4,
    no_causes = 1U << 5,
    automatic_fit = 1U << 6,  ///< In place of the fit by moments.
    fewer_listed = 1U << 7,   ///< Of the cut sets.
    fewer_counted = 1U << 8,  ///< Likewise: a higher cut-off, or a lower order.
};

constexpr Remedy operator|(Remedy a, Remedy b) {
    return static_cast<Remedy>(static_cast<unsigned>(a) | static_cast<unsigned>(b));
}

/// The job would pass a limit. The message states the cause, and each front end words the remedies in its own
/// terms.
class LimitError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
    LimitError(const std::string& cause, Remedy remedies) : std::runtime_error(cause), remedies_(remedies) {}

    bool suggests(Remedy remedy) const {
        return (static_cast<unsigned>(remedies_) & static_cast<unsigned>(remedy)) != 0;
    }

private:
    Remedy remedies_ = Remedy::none;
};

/// The progress callback asked to stop.
class Cancelled : public std::runtime_error {
public:
    Cancelled() : std::runtime_error("cancelled") {}
};

}  // namespace firerel
