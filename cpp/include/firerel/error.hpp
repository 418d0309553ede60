// The exceptions that the core throws, besides std::bad_alloc.
#pragma once

#include <stdexcept>

namespace firerel {

/// The model or the request is not valid. The message names the element and the cause.
class InputError : public std::invalid_argument {
public:
    using std::invalid_argument::invalid_argument;
};

/// The job would pass a limit. The message says what it needs and what to change.
class LimitError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// The progress callback asked to stop.
class Cancelled : public std::runtime_error {
public:
    Cancelled() : std::runtime_error("cancelled") {}
};

}  // namespace firerel
