// A static, optimistic outline of a dynamic fault tree: a Boolean formula for "the target fails", whose
// probability guides the rare-event method. Order, claims on spares and draws become variables of their own.
#pragma once

#include "boolean/formula.hpp"
#include "explore/semantics.hpp"

namespace firerel::simulate {

/// The formula's first variables say that a component has failed, or fails under its ordinary load.
struct Outline {
    enum class Kind {
        pressed,   ///< The component fails once it is called on, or heavily loaded.
        in_order,  ///< The gate's inputs fail in the order that it needs.
        taken,     ///< The gate's spare `other` is in use elsewhere.
        free,      ///< The spare is in use nowhere.
        fires,     ///< The dependency's draw says yes.
        forwards,  ///< Rivals claim their spares in model order, not in the reverse.
    };
    struct Variable {
        Kind kind;
        std::uint32_t subject;
        std::uint32_t other = kNone;
    };
    /// How fast a component's life runs.
    struct Load {
        double ordinary = 1;
        double pressed = 0;    ///< 0 if it has no `pressed` variable.
        bool waits = false;    ///< It hardly ages until it is called on.
        bool on_call = false;  ///< It is called on only for the length of a repair.
    };

    boolean::Formula formula;
    std::vector<Variable> variables;  ///< Those after the components'.
    std::vector<Load> loads;          ///< By component.
};

/// Without `rivalry`, a free spare is taken to stay free, which gives a smaller decision diagram.
Outline make_outline(const explore::Semantics& semantics, NodeId target, bool rivalry);

}  // namespace firerel::simulate
