#include "firerel/check.hpp"

#include "model/system.hpp"

namespace firerel {

std::vector<std::string> check(const Model& model) {
    std::vector<std::string> warnings;
    make_system(model, warnings);
    return warnings;
}

}  // namespace firerel
