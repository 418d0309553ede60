// A limit's message, with its remedies in the words of one front end.
#pragma once

#include <initializer_list>
#include <string>
#include <utility>

#include "firerel/error.hpp"

namespace firerel {

/// Each wording is a clause that begins with a verb, in lower case. A remedy without one is left out.
inline std::string with_remedies(const LimitError& error,
                                 std::initializer_list<std::pair<Remedy, const char*>> wordings) {
    std::string advice;
    for (const auto& [remedy, wording] : wordings) {
        if (error.suggests(remedy)) advice += (advice.empty() ? "" : ", or ") + std::string(wording);
    }
    if (advice.empty()) return error.what();
    advice.front() = static_cast<char>(advice.front() - 'a' + 'A');
    return error.what() + (" " + advice) + ".";
}

}  // namespace firerel
