// The integrals of a law's survival, tabulated so that they are quick to read at any age.
#pragma once

#include <vector>

#include "firerel/law.hpp"

namespace firerel::renewal {

class Sojourn {
public:
    /// The law must end.
    explicit Sojourn(const Law& law);

    struct Reading {
        double survival;
        double spent;   ///< The integral of the survival up to the age.
        double moment;  ///< That of the age times the survival.
    };
    Reading at(double age) const;

    /// The age from which the survival is negligible.
    double reach() const { return reach_; }

private:
    std::vector<double> ages_;
    std::vector<Reading> readings_;
    double reach_;
};

}  // namespace firerel::renewal
