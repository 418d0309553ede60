// A fault tree as static gates over variables: independent components, and the outputs of small coupled
// parts.
#pragma once

#include <optional>
#include <vector>

#include "model/system.hpp"

namespace firerel::first {

/// A bit for each of a part's variables.
using Label = std::uint64_t;

/// Components that affect each other. Its variables are its outputs, then its sets.
struct CoupledPart {
    System system;
    std::vector<NodeId> outputs;
    /// Of outputs that a dependency can fail in one step. While those that it did are all down, their set's
    /// variable stands for them in place of their own, which keeps the variables nearly independent.
    std::vector<Label> sets;
    std::vector<NodeId> components;  ///< By its own numbers: those in the source.
    NodeId first_variable = 0;

    std::size_t variables() const { return outputs.size() + sets.size(); }
};

struct Tree {
    System source;  ///< Its top is the node to analyse.
    /// Its components are the variables, the independent ones first, and each gate follows its inputs. A
    /// part's variables have no laws.
    Model model;
    std::vector<NodeId> lone;  ///< The independent components, by their numbers in the source.
    std::vector<CoupledPart> parts;
    bool with_causes = false;
    bool fails_once = false;  ///< The top event, once it holds, holds for good.
};

/// Nothing if the model is coupled too widely or too strongly, or if a component has no curves.
std::optional<Tree> divide(System source, bool with_causes);

/// About that of drawing and replaying one history up to the time.
double draw_work(const Model& model, double time);
/// A method that needs more for one history is not tried.
inline constexpr double kMostDrawWork = 1e7;

}  // namespace firerel::first
